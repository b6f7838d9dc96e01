import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { PASSWORD } from "../support/http.js";
import { DATABASES, eventually, installOn, keepBusy, probe, timed } from "./support.js";

/** A raw connection, with all that it has received as `text`. */
async function dial(server) {
  const { hostname, port } = new URL(server.url);
  const socket = connect(Number(port), hostname).on("error", () => {});
  onTestFinished(() => void socket.destroy());
  const line = { socket, text: "", closed: new Promise((resolve) => socket.once("close", resolve)) };
  socket.setEncoding("utf8").on("data", (text) => {
    line.text += text;
  });
  await once(socket, "connect");
  return line;
}

const refusesConnections = (server) => eventually(() => dial(server).catch(({ code }) => code)).toBe("ECONNREFUSED");

for (const { kind, available } of DATABASES) {
  test.runIf(available)(`SIGTERM under load answers every write that it makes, on ${kind}`, async () => {
    const narthex = await installOn(kind);
    const server = await narthex.serve();
    const ann = await server.register();
    const answers = [];
    const rest = keepBusy(12, async (n) => {
      const write =
        n % 2 ? server.login(ann.email) : server.post("/me/tokens", { name: "n", abilities: ["user"] }, ann);
      await write.then((answer) => answers.push(answer)).catch(() => expect(server.process.killed).toBe(true));
    });
    await eventually(() => answers.length).toBeGreaterThan(30);

    const { status, stderr } = await server.stop();
    await rest();
    expect(status, stderr).toBe(0);
    expect(answers.filter((answer) => answer.status > 201)).toEqual([]);
    const tokens = JSON.parse(await narthex.ok(["token", "list", "--json"]));
    expect(tokens).toHaveLength(answers.length + 1);
    expect(tokens.at(-1).last_used_at).not.toBeNull();
  });
}

test("SIGTERM waits for a request whose body is still on its way", async () => {
  const server = await (await installOn("sqlite")).serve();
  const { email } = await server.register();
  const body = JSON.stringify({ email, password: PASSWORD });
  const line = await dial(server);
  line.socket.write(
    "POST /api/v1/auth/login HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n" +
      `Content-Length: ${body.length}\r\nExpect: 100-continue\r\n\r\n`,
  );
  await eventually(() => line.text).toContain("100 Continue");

  const ended = server.stop();
  await refusesConnections(server);
  line.socket.write(body);
  await line.closed;
  expect(line.text).toContain("Logged in successfully");
  expect((await ended).status).toBe(0);
});

test("SIGTERM does not wait out connections that are idle or were never used", async () => {
  const server = await (await installOn("sqlite")).serve();
  await dial(server);
  expect(await probe(server, "healthz")).toBe(200);
  const { status, ms } = await timed(() => server.stop());
  expect(status).toBe(0);
  // The limit for requests in flight is 15 seconds.
  expect(ms).toBeLessThan(10_000);
});
