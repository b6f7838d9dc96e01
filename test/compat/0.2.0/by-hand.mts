// The doubles and the tables that users write. A new required member, or a new member of a union, breaks them.
import assert from "node:assert/strict";
import type * as Library from "narthex";
import { NarthexError } from "narthex";
import type * as Api from "narthex/client";
import { ApiError, ProviderError, type Schemas } from "narthex/client";
import type { AccountRoutesOptions, NarthexSource } from "narthex/fetch";
import type * as Testing from "narthex/testing";

/** Fails to compile both when the union `U` gains a member and when it loses one. */
const members = <U extends string>(all: Record<U, 1>): U[] => Object.keys(all) as U[];
type Given<T> = NonNullable<T>;

const CODES = {
  BAD_REQUEST: 1,
  UNAUTHENTICATED: 1,
  INVALID_CREDENTIALS: 1,
  OTP_REQUIRED: 1,
  FORBIDDEN: 1,
  ACCOUNT_BANNED: 1,
  REGISTRATION_DISABLED: 1,
  HTTPS_REQUIRED: 1,
  NOT_FOUND: 1,
  CONFLICT: 1,
  PAYLOAD_TOO_LARGE: 1,
  UNSUPPORTED_MEDIA_TYPE: 1,
  VALIDATION_ERROR: 1,
  RATE_LIMITED: 1,
  INTERNAL_ERROR: 1,
  UNAVAILABLE: 1,
} as const;
const REASONS = {
  required: 1,
  wrong_type: 1,
  too_short: 1,
  too_long: 1,
  too_many: 1,
  too_deep: 1,
  out_of_range: 1,
  invalid_characters: 1,
  invalid_email: 1,
  invalid_time: 1,
  not_in_future: 1,
  not_allowed: 1,
  taken: 1,
  mismatch: 1,
  incorrect: 1,
  common: 1,
  personal: 1,
  login_needed: 1,
  expired: 1,
  invalid: 1,
} as const;
const ORIGINS = { login: 1, api: 1, server: 1, import: 1 } as const;

// A table that is shared may have more keys than a union, so each assignment shows that none is gone.
export const codes: (keyof typeof CODES)[] = members<Library.ErrorCode>(CODES);
export const allCodes: (Library.ErrorCode & Schemas["ErrorCode"])[] = codes;
members<Api.ErrorCode>({ ...CODES, NETWORK_ERROR: 1, UNEXPECTED_ANSWER: 1 });
export const reasons: (keyof typeof REASONS)[] = members<Library.Reason["code"] | Schemas["Reason"]["code"]>(REASONS);
export const allReasons: (Library.Reason["code"] & Schemas["Reason"]["code"])[] = reasons;
type Tokens = [Library.Token, Schemas["IssuedToken"], Schemas["OwnToken"], Schemas["TokenDetails"]];
export const origins: (keyof typeof ORIGINS)[] = members<Given<Tokens[number]["origin"]>>(ORIGINS);
export const allOrigins: { [N in 0 | 1 | 2 | 3]: Tokens[N]["origin"][] } = [origins, origins, origins, origins];
members<Library.Registration["method"]>({ password: 1, provider: 1 });
members<Given<Library.NarthexOptions["passwordCheck"]>>({ off: 1, common: 1 });
members<Given<Library.NarthexOptions["registration"]>>({ open: 1, closed: 1 });
members<Given<Library.NarthexOptions["logLevel"]>>({ debug: 1, info: 1, warn: 1, error: 1, silent: 1 });
members<Schemas["AuditEntry"]["actor"]["type"]>({ anonymous: 1, user: 1, token: 1, cli: 1, library: 1, console: 1 });
members<Library.IssuedToken["token_type"] | Given<Schemas["Introspection"]["token_type"]>>({ Bearer: 1 });
for (const code of members<ProviderError["code"]>({
  access_denied: 1,
  temporarily_unavailable: 1,
  server_error: 1,
  not_started: 1,
})) {
  const error = new ProviderError(code, "No.");
  assert.ok(error instanceof Error);
  assert.deepEqual([error.name, error.code, error.message], ["ProviderError", code, "No."]);
}

/** An event's name is a string to the compiler. Start-up refuses one that does not exist. */
export const EVENTS: string[] = Object.entries({
  user: "registered created renamed deleted language_changed banned unbanned granted ungranted",
  email: "verified change_requested changed",
  password: "changed reset removed",
  login: "succeeded failed",
  token: "created rotated restricted revoked pruned",
  user_passkey: "added removed",
  identity: "linked removed",
  session: "started",
  two_factor: "enrolled enabled disabled reset",
  service: "created deleted",
  console: "link_created signed_in sign_in_failed signed_out access_revoked",
  passkey: "added removed",
  post: "created updated published unpublished deleted",
  comment: "deleted",
  ticket: "replied closed reopened",
  laravel: "imported",
  users: "imported",
  events: "retried discarded dropped",
}).flatMap(([group, names]) => names.split(" ").map((name) => `${group}.${name}`));

const bounds = { min: 1, max: 2, expected: "string", other: "password", value: "x", allowed: ["y"] };
const reason = { code: "invalid" as const, ...bounds };
const why = { fields: { name: ["No.", "Taken."] }, reasons: { name: [reason, { code: "taken" as const }] } };
assert.deepEqual(new NarthexError("VALIDATION_ERROR", "No.", why).reasons, why.reasons);
assert.deepEqual(new ApiError("VALIDATION_ERROR", "No.", { status: 422, ...why }).reasons, why.reasons);

/** Gives `least`, which holds the required members of `T`, while `rest` holds the optional ones. None may go. */
function shape<T>() {
  return <Least extends T, Rest extends Partial<T>>(least: Least, _rest: Rest & Known<T, Least & Rest>): Least => least;
}
type Known<T, All> = keyof All extends keyof T ? unknown : never;

const time = "2026-01-01T00:00:00Z";
const marks = { service: true as const, external_id: "a-b" };
const user = { id: 1, name: "Ann", email: "ann@example.com", email_verified: true };
const passkey = { id: 1, name: "Phone", created_at: time, last_used_at: null };
const identity = { id: 1, provider: "acme", email: null, created_at: time, last_used_at: null };
const ways = { passkeys: [passkey], identities: [identity] };
const details = { ...user, two_factor: false, banned: false, banned_at: null, created_at: time };
const token = {
  id: 1,
  parent_id: null,
  name: "ci",
  abilities: ["user"],
  created_at: time,
  last_used_at: null,
  expires_at: null,
};
const issued = { ...token, token: "1|secret", token_type: "Bearer" as const };
const tokenDetails = { ...token, user_id: 1, user_email: user.email, successor_id: null, used_abilities: ["user"] };
const device = { origin: null, session: true as const, address: null, user_agent: null };
const auth = { user, token: { id: 1, name: "ci", abilities: ["user"] } };
const mail = { to: user.email, from: "shop@example.com", subject: "S", text: "T" };
const actor = { type: "cli", user_id: null, token_id: null };
const acting = { user, token: "1|secret", headers: { authorization: "Bearer 1|secret" } };

shape<Library.Reason>()({ code: "invalid" }, bounds);
shape<Library.User>()(user, marks);
shape<Library.Passkey>()(passkey, {});
shape<Library.Identity>()(identity, {});
shape<Library.UserDetails>()(details, { ...marks, ...ways, granted_abilities: ["staff"] });
shape<Library.Token>()(token, { origin: null });
shape<Library.IssuedToken>()(issued, { origin: null });
shape<Library.TokenDetails>()(tokenDetails, device);
shape<Library.Auth["token"]>()(auth.token, { session: true });
shape<Library.RequestLike>()({ headers: { cookie: ["a=b"], origin: undefined } }, { method: "POST" });
shape<Library.Registration>()({ name: "Ann", email: user.email, method: "password", email_verified: false }, {});
shape<Library.EmailChange>()({ user, email: "anne@example.com" }, {});
shape<Library.OutgoingMail>()(mail, { html: "<p>T</p>" });
shape<Library.NarthexEvent>()(
  { id: 1, event: "user.deleted", user_id: null, user: null, actor, address: null, created_at: time, details: {} },
  {},
);
shape<Library.Logger>()({ debug() {}, info() {}, warn() {}, error() {} }, {});
shape<Given<Library.NarthexOptions["providers"]>[string]>()(
  { clientId: "id", clientSecret: "secret" },
  { issuer: undefined, prompt: undefined, trustEmail: undefined },
);
shape<AccountRoutesOptions>()({}, { site: true });
shape<Testing.ActingOptions>()({}, { abilities: undefined, user: { id: 1 } });
shape<Testing.Acting>()(acting, {});

shape<Schemas["Reason"]>()({ code: "invalid" }, bounds);
shape<Schemas["User"]>()(user, marks);
shape<Schemas["Passkey"]>()(passkey, {});
shape<Schemas["Identity"]>()(identity, {});
shape<Schemas["Link"]>()({ email: user.email }, { email_verified: true, ...ways });
shape<Schemas["Language"]>()({ language: "en", offered: ["en"] }, {});
shape<Schemas["UserDetails"]>()(details, { ...marks, ...ways, granted_abilities: ["staff"] });
shape<Schemas["IssuedToken"]>()(issued, { origin: null });
shape<Schemas["OwnToken"]>()({ ...token, current: true }, device);
shape<Schemas["TokenDetails"]>()(tokenDetails, device);
shape<Schemas["Introspection"]>()(
  { active: true },
  { sub: "1", scope: "user", token_type: "Bearer", iat: 1, exp: 2, username: user.email },
);
const asked = shape<Schemas["PasskeyRequestOptions"]>()(
  { challenge: "c", rpId: "localhost", userVerification: "required", timeout: 1 },
  {},
);
const toMake = shape<Schemas["PasskeyCreationOptions"]>()(
  {
    challenge: "c",
    rp: { id: "localhost", name: "Shop" },
    user: { id: "u", name: user.email, displayName: "Ann" },
    pubKeyCredParams: [{ type: "public-key", alg: -7 }],
    excludeCredentials: [{ type: "public-key", id: "k" }],
    authenticatorSelection: { residentKey: "required", requireResidentKey: true, userVerification: "required" },
    attestation: "none",
    timeout: 1,
  },
  {},
);
const noSignal = { signal: undefined };
shape<Api.ClientOptions>()({ baseUrl: "" }, { session: undefined });
shape<Api.PasskeyOptions>()({}, { ...noSignal, authenticator: undefined });
shape<Api.PasskeyLoginOptions>()({}, { ...noSignal, authenticator: undefined, autofill: true });
shape<Api.ProviderStartOptions>()({}, { storage: undefined, open: undefined, crypto: undefined });
shape<Api.ProviderFinishOptions>()({}, { ...noSignal, storage: undefined, url: undefined });

// What a program reads keeps its type: nothing becomes optional, nullable or wider.
type Reads<T extends Expected, Expected> = T;
type Used = { id: number; created_at: string; last_used_at: string | null };
type Device = { session?: true; address?: string | null; user_agent?: string | null };
type Actor = { type: string; user_id: number | null; token_id: number | null };
export type Read = [
  Reads<Library.User, typeof user & Partial<typeof marks>>,
  Reads<Library.Reason, Partial<Omit<typeof bounds, "allowed">> & { allowed?: readonly string[] }>,
  Reads<Library.Passkey, Used & { name: string }>,
  Reads<Library.Identity, Used & { provider: string; email: string | null }>,
  Reads<Library.UserDetails, { granted_abilities?: readonly string[] }>,
  Reads<Library.TokenDetails, Device>,
  Reads<Library.Registration, Omit<typeof user, "id"> & { method: string }>,
  Reads<Library.EmailChange, { user: Library.User; email: string }>,
  Reads<Library.OutgoingMail, typeof mail & { html?: string }>,
  Reads<Library.NarthexEvent, { id: number; event: string; created_at: string; details: Record<string, unknown> }>,
  Reads<Library.NarthexEvent, { user_id: number | null; user: Library.User | null; address: string | null }>,
  Reads<Library.NarthexEvent, { actor: Actor }>,
  Reads<Testing.Acting, typeof acting>,
];

const pageOf = <T,>(item: T): Library.Page<T> => ({ items: [item], total: 1, page: 1, perPage: 100 });
const users: Library.NarthexUsers = {
  create: async () => user,
  find: async () => details,
  list: async () => pageOf(details),
  ban: async () => {},
  unban: async () => {},
  setPassword: async () => {},
  setEmail: async () => user,
  resetTwoFactor: async () => false,
  findByExternalId: async (_key: string) => undefined,
  grant: async (_id: number, _abilities: readonly string[]) => ({ ...details, must_log_in_again: false }),
  ungrant: async (_id: number, _abilities: readonly string[]) => details,
  rename: async (id: number, name: string) => ({ ...user, id, name }),
  removePasskey: async (_id: number, _passkeyId: number) => {},
  removeIdentity: async (_id: number, _identityId: number) => {},
  delete: async (_id: number) => {},
};
const services: Library.Services = {
  create: async ({ name }) => ({ ...user, name, service: true }),
  list: async () => [details],
  delete: async (_id: number) => {},
};
const instance: Library.NarthexInstance = {
  users,
  services,
  tokens: {
    create: async () => issued,
    list: async () => pageOf(tokenDetails),
    revoke: async () => 1,
    rotate: async () => issued,
    prune: async () => 0,
  },
  authenticate: async () => ({ ok: true, ...auth }),
  authenticateRequest: async (_request: Library.RequestLike) => ({ ok: true, ...auth }),
  watch: (_auth: Library.Auth) => new AbortController().signal,
  close: async () => {},
};
export const forTests: Testing.TestNarthex = {
  ...instance,
  actingAs: async () => acting,
  sentMail: async () => [mail],
};
const plain: Library.Narthex = instance;
export const sources: NarthexSource[] = [plain, () => plain, async () => plain];

// A client has a method for each route, so a double holds those that its program calls.
const session = { token: "1|secret", token_type: "Bearer" as const, user };
export const client = {
  checkVerifyLink: async () => ({ email: user.email }),
  checkResetLink: async () => ({ email: user.email }),
  startSession: async () => user,
  listProviders: async () => ["acme"],
  exchangeProviderCode: async () => session,
  linkIdentity: async () => identity,
  listIdentities: async () => [identity],
  removeIdentity: async () => null,
  getPasskeyLoginOptions: async () => asked,
  loginWithPasskey: async () => session,
  getPasskeyOptions: async () => toMake,
  addPasskey: async () => passkey,
  listPasskeys: async () => [passkey],
  removePasskey: async () => null,
  getLanguage: async () => ({ language: "en", offered: ["en"] }),
  changeLanguage: async ({ language }) => ({ language, offered: [language] }),
  adminGrantAbility: async () => ({ ...details, must_log_in_again: false }),
  adminUngrantAbility: async () => details,
  introspectToken: async () => ({ active: false }),
} satisfies Partial<Api.Client>;
