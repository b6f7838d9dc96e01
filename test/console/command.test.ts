import { expect, test } from "vitest";
import { installation } from "../support/command.js";

async function withOwner(env = {}) {
  const narthex = installation(env);
  await narthex.ok(["user", "create", "--email", "owner@example.com", "--name", "Owner"]);
  return narthex;
}

const CONSOLE = ["console", "--email", "owner@example.com"];

test("the printed link opens the built console, until --revoke", async () => {
  const narthex = await withOwner({ NARTHEX_PUBLIC_URL: "http://localhost:8080", NARTHEX_LOG_LEVEL: "debug" });
  const server = await narthex.serve();
  const { stdout, stderr } = await narthex.run(CONSOLE);
  const [, secret] = /^http:\/\/localhost:8080\/console\/sign-in#([\w-]+)\n$/.exec(stdout);
  expect((await server.get(`${server.url}/console/sign-in`)).status).toBe(200);

  const origin = "http://localhost:8080";
  const answer = await server.post(`${server.url}/console/api/sign-in/link`, { secret }, { headers: { origin } });
  const cookie = answer.headers.get("set-cookie").split(";")[0];
  const status = async () => (await server.get(`${server.url}/console/api/users`, { headers: { cookie } })).status;
  expect(await status()).toBe(200);

  await narthex.ok(["user", "create", "--email", "second@example.com", "--name", "Second"]);
  await narthex.ok(["console", "--email", "second@example.com"]);
  expect(await narthex.run([...CONSOLE, "--revoke"])).toMatchObject({
    status: 0,
    stdout: "Removed 0 passkeys, ended 1 sign-in and cancelled 0 links\n",
    stderr: "Still able to open the console: second@example.com\n",
  });
  expect(await status()).toBe(401);
  expect(JSON.stringify(await server.stop()) + stderr).not.toContain(secret);
});

test("no link is printed for an unknown or banned user, or for an unknown port", async () => {
  const narthex = await withOwner();
  const refusal = (cause) => ({ status: 1, stdout: "", stderr: expect.stringContaining(cause) });
  expect((await narthex.run(["console"])).status).toBe(2);
  expect(await narthex.run(["console", "--email", "no@example.com"])).toMatchObject(refusal("No user"));
  expect(await narthex.run(CONSOLE, { env: { NARTHEX_PORT: "0" } })).toMatchObject(refusal("NARTHEX_PUBLIC_URL"));
  await narthex.ok(["user", "ban", "owner@example.com"]);
  expect(await narthex.run(CONSOLE)).toMatchObject(refusal("banned"));
});
