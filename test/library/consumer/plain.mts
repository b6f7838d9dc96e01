// Compiled strictly and run by `npm run check:package`, in a project that has none of the optional peers.
import assert from "node:assert/strict";
import { createNarthex, NarthexError, type NarthexOptions, type User } from "narthex";
import { ApiError, createClient, type Schemas } from "narthex/client";
import { accountRoutes, withAbilities } from "narthex/fetch";
import { withMcp } from "narthex/mcp";
import { createTestNarthex } from "narthex/testing";

const narthex = await createNarthex({ databaseUrl: "auth.sqlite", abilities: ["orders:read"] });
const user: User = await narthex.users.create({ name: "Ann", email: "ann@example.com" });
const { token } = await narthex.tokens.create({ userId: user.id, name: "ci", abilities: ["orders:read"] });
const result = await narthex.authenticate(`Bearer ${token}`, { abilities: ["orders:read"] });
// @ts-expect-error: only a check that has passed has a user
assert.ok(result.user);
assert.equal(result.ok ? result.user.id : result.status, user.id);
await assert.rejects(narthex.tokens.revoke(99), NarthexError);
// @ts-expect-error: no such option
await assert.rejects(createNarthex({ database: "auth.sqlite" }), /no option database/);
await narthex.close();

// A provider for phones alone has no clientId, and a program that reads its own options back does not see one.
const clientIds = ({ providers = {} }: NarthexOptions): string[] => Object.values(providers).map((one) => one.clientId);
assert.deepEqual(clientIds({} as NonNullable<Parameters<typeof createNarthex>[0]>), []);
const testing = await createTestNarthex({
  logger: console,
  logLevel: "error",
  providers: { apple: { nativeClientIds: ["com.example.app"] } },
});
const { headers } = await testing.actingAs();
const guarded = withAbilities(testing, ["user"], (_request, auth, route: { id: string }) => {
  const ended: AbortSignal = testing.watch(auth);
  return Response.json([auth.user.email_verified, route.id, ended.aborted]);
});
const answer = await guarded(new Request("http://localhost/", { headers }), { id: "7" });
assert.deepEqual(await answer.json(), [true, "7", false]);
const body = new URLSearchParams({ name: "Cy", email: "cy@example.com", password: "correct horse battery" });
await accountRoutes(async () => testing)(
  new Request("http://localhost/api/v1/auth/register", { method: "POST", body }),
);
assert.equal((await testing.sentMail())[0]?.to, "cy@example.com");
await testing.close();

const client = createClient({ baseUrl: String(process.argv[2]) });
const password = "correct horse battery";
await client.register({ name: "Bob", email: "bob@example.com", password });
const profile: Schemas["User"] = await client.getProfile();
assert.equal(profile.name, "Bob");
for await (const own of client.each("listTokens")) assert.ok(own.current);
const byCursor = await client.listTokens({ cursor: "" });
// @ts-expect-error A page by cursor has no total.
assert.deepEqual([byCursor.pagination.total, byCursor.pagination.next_cursor], [undefined, null]);
// @ts-expect-error: the password is missing
await assert.rejects(client.login({ email: "bob@example.com" }), ApiError);
// @ts-expect-error: not a list
await assert.rejects(client.each("getProfile").next(), TypeError);
await client.logout();
assert.equal(await client.getToken(), undefined);

// Its types must compile without Express's.
assert.equal(typeof withMcp, "function");
