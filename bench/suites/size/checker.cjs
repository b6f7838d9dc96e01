// A thread that checks a token again and again, so that nothing the benchmark itself does counts as a wait.
// A message { url, token } starts it. The message null stops it, and is answered with { longest, wrong }.
const { Agent, get } = require("node:http");
const { setTimeout: sleep } = require("node:timers/promises");
const { parentPort } = require("node:worker_threads");

/** Milliseconds between two checks, and so the most by which a wait can be underrated. */
const PAUSE = 2;
const agent = new Agent({ keepAlive: true });
let wanted = null;

function check({ url, token }) {
  return new Promise((resolve) => {
    const options = { agent, headers: { authorization: `Bearer ${token}` }, signal: AbortSignal.timeout(120_000) };
    get(`${url}/api/v1/me`, options, (response) => {
      response.resume().on("close", () => resolve(response.statusCode));
    }).on("error", (error) => resolve(error.code));
  });
}

async function watch(target) {
  let [longest, wrong] = [0, undefined];
  // Opens the connection.
  await check(target);
  parentPort.postMessage("started");
  do {
    const started = performance.now();
    const status = await check(target);
    longest = Math.max(longest, performance.now() - started);
    if (status !== 200) wrong = status;
    await sleep(PAUSE);
  } while (wanted);
  parentPort.postMessage({ longest, wrong });
}

parentPort.on("message", (target) => {
  wanted = target;
  if (target) watch(target);
});
