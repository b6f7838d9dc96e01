import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import type * as Types from "narthex";
import { createNarthex, NarthexError } from "narthex";
import { addPasskey, createClient, finishProviderLogin, startProviderLogin } from "narthex/client";
import { accountRoutes } from "narthex/fetch";
import { EVENTS } from "./by-hand.mjs";
import { fails } from "./client.mjs";
import type { Fetch, Outside } from "./stand-ins.mjs";
import { APP, BACK, eventually, LOGO, newAuthenticator, PASSWORD, roundTrip } from "./stand-ins.mjs";

const refused = (call: Promise<unknown>, code: Types.ErrorCode): Promise<void> =>
  assert.rejects(call, (error) => error instanceof NarthexError && error.code === code);

async function useOwnerCalls(narthex: Types.NarthexInstance): Promise<void> {
  const users: Types.NarthexUsers = narthex.users;
  const services: Types.Services = narthex.services;

  const { id } = await users.create({ name: "Bo", email: "bo@example.com" });
  assert.equal((await users.rename(id, "Bob")).name, "Bob");
  await refused(users.grant(id, ["staff"]), "CONFLICT");
  const granted = await users.grant(id, ["staff"], { unverified: true });
  const again: boolean = granted.must_log_in_again;
  assert.deepEqual([granted.granted_abilities, typeof again], [["staff"], "boolean"]);
  assert.deepEqual((await users.ungrant(id, ["staff"])).granted_abilities ?? [], []);
  assert.equal(await users.findByExternalId("nobody"), undefined);
  await assert.rejects(
    users.create({ name: "Cy", email: "cy@example.com", password: "password123" }),
    (error) => error instanceof NarthexError && error.reasons?.password?.[0]?.code === "common",
  );

  const service: Types.User = await services.create({ name: "billing" });
  assert.deepEqual([service.service, (await services.list())[0]?.id], [true, service.id]);
  const issued = await narthex.tokens.create({ userId: service.id, name: "main", abilities: ["team_id:7"] });
  const [listed] = (await narthex.tokens.list({ userId: service.id })).items;
  assert.deepEqual(
    [issued.origin, listed?.origin, listed?.address, listed?.user_agent],
    ["server", "server", null, null],
  );

  const headers = { authorization: `Bearer ${issued.token}` };
  const requests: Types.RequestLike[] = [new Request(APP, { headers }), { headers: new Headers(headers) }, { headers }];
  for (const request of requests) {
    assert.equal((await narthex.authenticateRequest(request, { abilities: ["team_id:7"] })).ok, true);
    assert.equal((await narthex.authenticateRequest(request, { abilities: ["team_id:8"] })).ok, false);
  }

  const auth = await narthex.authenticateRequest({ headers, method: "POST" });
  assert.ok(auth.ok && auth.user.service);
  const closed = new AbortController();
  const left: AbortSignal = narthex.watch(auth, { signal: closed.signal });
  const ended: AbortSignal = narthex.watch(auth);
  closed.abort("gone");
  assert.deepEqual([left.reason, ended.aborted], ["gone", false]);
  await services.delete(service.id);
  const reason: unknown = await eventually("The end of the watch", () => ended.reason);
  assert.ok(reason instanceof NarthexError && reason.code === "UNAUTHENTICATED");

  await users.delete(id);
  assert.equal(await users.find(id), undefined);
}

export async function useLibrary(outside: Outside): Promise<void> {
  mkdirSync("library/texts", { recursive: true });
  writeFileSync("library/logo.svg", LOGO);
  writeFileSync("library/texts/de.json", JSON.stringify({ "mail.verify-email.subject": "Willkommen" }));
  const events: Types.NarthexEvent[] = [];
  const mails: Types.OutgoingMail[] = [];
  const registrations: Types.Registration[] = [];
  const logged: string[] = [];
  const log = (_fields: Record<string, unknown>, message: string): void => void logged.push(message);
  const logger: Types.Logger = { debug: log, info: log, warn: log, error: log };

  const narthex: Types.NarthexInstance = await createNarthex({
    databaseUrl: "library/narthex.sqlite",
    databaseSchema: undefined,
    publicUrl: "http://localhost:8080",
    loginAbilities: ["orders:read"],
    grantableAbilities: ["staff"],
    abilityFamilies: ["team_id"],
    sessionOrigins: [APP],
    sessionExpiration: "7d",
    sessionDomain: undefined,
    passkeyDomain: "localhost",
    passkeyOrigins: [APP],
    providers: {
      acme: { issuer: outside.issuer, clientId: "id", clientSecret: "key", prompt: "select_account", trustEmail: true },
    },
    redirectUrls: [BACK],
    passwordCheck: "common",
    proxyHops: 1,
    rateRegister: "off",
    appName: "Shop",
    appUrl: APP,
    appLogo: "library/logo.svg",
    appColor: "0f766e",
    languages: ["en", "de"],
    textsDir: "library/texts",
    verifyEmailUrl: `${APP}/verify#{token}`,
    resetPasswordUrl: `${APP}/reset#{token}`,
    webhookUrl: outside.webhookUrl,
    webhookSecret: outside.webhookSecret,
    webhookEvents: ["service.*"],
    events: EVENTS,
    onEvent: (event) => events.push(event),
    sendMail: async (mail) => mails.push(mail),
    beforeRegister(registration) {
      if (registration.name === "Nobody") throw new NarthexError("FORBIDDEN", "Not you.");
      if (registration.name === "Fault") throw new Error("The hook has a fault.");
      registrations.push(registration);
    },
    async beforeEmailChange({ user, email }: Types.EmailChange) {
      throw new NarthexError("CONFLICT", `${user.email} to ${email}`);
    },
    logger,
    logLevel: "debug",
  });
  try {
    const handle = accountRoutes(narthex);
    const send: Fetch = (url, init) => {
      const request = new Request(url, init);
      request.headers.set("host", "localhost:8080");
      return handle(request);
    };
    const api = createClient({ baseUrl: "http://localhost:8080", fetch: send });

    const ann = { name: "Ann", email: "ann@example.com", password: PASSWORD };
    await fails(api.register({ ...ann, name: "Nobody" }), "FORBIDDEN");
    logged.length = 0;
    await fails(api.register({ ...ann, name: "Fault" }), "INTERNAL_ERROR");
    assert.notEqual(logged.length, 0);
    const { user } = await api.register({ ...ann, language: "de" });
    await assert.rejects(api.updateProfile({ email: "anne@example.com", current_password: PASSWORD }), {
      code: "CONFLICT",
      message: "ann@example.com to anne@example.com",
    });
    const mail = await eventually("A mail", () => mails.find(({ to }) => to === ann.email));
    assert.match(mail.subject, /Willkommen/);
    assert.match(mail.from, /Shop/);
    assert.ok(mail.text.includes(`${APP}/verify#`) && mail.html?.includes("0f766e"));
    const event = await eventually("An event", () => events.find(({ event }) => event === "user.registered"));
    assert.deepEqual([event.user_id, event.user], [user.id, user]);
    const parts: [number, string, string, object] = [event.id, event.created_at, event.actor.type, event.details];
    assert.deepEqual(
      parts.map((part) => typeof part),
      ["number", "string", "string", "object"],
    );

    const open = (url: string): Promise<string> => roundTrip(send, url, "pat@example.com");
    await startProviderLogin(api, { provider: "acme", redirect_uri: BACK }, { open });
    const { id } = (await finishProviderLogin(api)).user;
    assert.deepEqual(
      registrations.map(({ name, email, method, email_verified }) => [name, email, method, email_verified]),
      [
        ["Ann", ann.email, "password", false],
        ["Pat", "pat@example.com", "provider", true],
      ],
    );
    for (const name of ["Phone", "Laptop"]) await addPasskey(api, { name }, { authenticator: newAuthenticator() });
    const found = await narthex.users.find(id);
    const [first, last]: readonly Types.Passkey[] = found?.passkeys ?? [];
    const [identity]: readonly Types.Identity[] = found?.identities ?? [];
    assert.ok(first && last && identity);
    assert.deepEqual([identity.provider, identity.email], ["acme", "pat@example.com"]);
    await narthex.users.removeIdentity(id, identity.id);
    await narthex.users.removePasskey(id, first.id);
    await refused(narthex.users.removePasskey(id, last.id), "CONFLICT");

    await useOwnerCalls(narthex);
    await eventually("The webhook", () => outside.delivered.find(({ data }) => data.event === "service.deleted"));
  } finally {
    await narthex.close();
  }
}
