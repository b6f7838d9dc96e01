// The settings of conditions, keys, apps, organisations and native sign-in, through both doors.
import { expect, test } from "vitest";
import { settingsFromOptions } from "../../src/library/settings.js";
import { settingsFromVariables } from "../../src/platform/settings/environment.js";
import { webProviders } from "../../src/platform/settings/groups/providers.js";
import { variableName } from "../../src/platform/settings/schema.js";
import { DAY } from "../../src/platform/time.js";

/** The library's options as an operator would write them. */
function variablesOf({ orgRoles = {}, providers = {}, abilityLabels = {}, ...plain }) {
  const pairs = [
    ...Object.entries(plain),
    ["orgRoles", Object.keys(orgRoles)],
    ...Object.entries(orgRoles).map(([role, abilities]) => [`orgRoles.${role}`, abilities]),
    ["providers", Object.keys(providers)],
    ...Object.entries(providers).flatMap(([name, fields]) =>
      Object.entries(fields).map(([field, value]) => [`providers.${name}.${field}`, value]),
    ),
    [
      "abilityLabels",
      Object.entries(abilityLabels)
        .map(([ability, label]) => `${ability}=${label.replaceAll(";", "\\;")}`)
        .join(";"),
    ],
  ];
  return Object.fromEntries(pairs.map(([key, value]) => [variableName(key), String(value)]));
}

const byOptions = (options) => settingsFromOptions(options, false);
const byVariables = (variables, warnings = []) => settingsFromVariables([variables], (text) => warnings.push(text));

const BASE = { userAbilities: ["orders:read"], grantableAbilities: ["staff"], abilities: ["reports"] };
const APPS = { pages: true, oauthAbilities: ["orders:read"] };
const roles = (...member) => ({ orgRoles: { owner: [], member } });
const NATIVE = { nativeClientIds: ["com.example.app"] };
const WEB = { clientId: "id", clientSecret: "secret" };
const ACME = { ...NATIVE, issuer: "https://id.example.com" };

test("variables and options give the same settings", () => {
  const options = {
    ...BASE,
    ...APPS,
    requireTwoFactor: ["staff", "projects:read"],
    keyAbilities: ["profile", "projects:read"],
    abilityLabels: { "orders:read": "See orders; old ones too, where 1=1", staff: "Équipe" },
    oauthClientHosts: ["tools.example.com:8443"],
    oauthResources: ["https://mcp.example.com/mcp/v1"],
    oauthRefreshExpiration: "30d",
    orgRoles: { owner: ["billing"], "team-lead": ["projects:read", "org:members"], guest: [] },
    providers: { apple: NATIVE, google: { ...WEB, ...NATIVE }, acme: ACME },
  };
  const [settings, warnings] = [byOptions(options), []];
  expect(byVariables(variablesOf(options), warnings)).toEqual(settings);
  expect(warnings).toEqual([]);
  expect(Object.fromEntries(settings.abilityLabels)).toEqual(options.abilityLabels);
  expect(Object.fromEntries(settings.roles)).toEqual({
    ...options.orgRoles,
    owner: ["org:manage", "org:members", "org:keys", "billing", "projects:read"],
  });
  expect(settings.oauthRefreshExpiration).toBe(30 * DAY);
  expect(settings.providerList[0]).toMatchObject({ issuer: "https://appleid.apple.com", ...NATIVE });
  expect(webProviders(settings).map(({ name }) => name)).toEqual(["google"]);
});

test("the new names are the owner's while their features are off", () => {
  const providers = { email: ACME, apple: { ...WEB, issuer: ACME.issuer } };
  const settings = byOptions({ userAbilities: ["profile", "org:manage"], providers, redirectUrls: ["a.b:/c"] });
  expect(settings.providerList.map(({ issuer }) => issuer)).toEqual([ACME.issuer, ACME.issuer]);
});

test.each([
  ...["requireVerifiedEmail", "requireTwoFactor", "requireFreshLogin", "keyAbilities", "oauthAbilities"].flatMap(
    (name) =>
      ["user", "admin", "*", "staf", "staff orders:read", "true"].map((ability) => [
        name,
        { pages: true, [name]: [ability] },
      ]),
  ),
  ["keyAbilities", { keyAbilities: ["reports"] }],
  ["keyAbilities", { ...roles(), keyAbilities: ["org:keys"] }],
  ["oauthAbilities", { ...roles(), pages: true, oauthAbilities: ["org:manage"] }],
  ["oauthAbilities", { pages: true, userAbilities: ["see orders"], oauthAbilities: ["see orders"] }],
  ["oauthAbilities", { pages: true, userAbilities: ["offline_access"], oauthAbilities: ["offline_access"] }],
  ["userAbilities", { userAbilities: ["profile"], keyAbilities: ["staff"] }],
  ["abilityLabels", { abilityLabels: { staf: "Work" } }],
  ["abilityLabels", { abilityLabels: { staff: "" } }],
  ["abilityLabels", { abilityLabels: { staff: "Work, orders:read=See orders" } }],
  ["pages", { oauthAbilities: ["staff"] }],
  ["publicUrl", { ...APPS, publicUrl: "https://example.com/auth" }],
  ["oauthRegistration", { ...APPS, oauthRegistration: "true" }],
  ["oauthRefreshExpiration", { ...APPS, oauthRefreshExpiration: "0d" }],
  ...["https://a.example", "*.a.example", "a.example:443", "a.example:70000"].map((host) => [
    "oauthClientHosts",
    { ...APPS, oauthClientHosts: [host] },
  ]),
  ...["a.example/mcp", "https://a.example/#x", "https://a.example/mcp;https://b.example/"].map((url) => [
    "oauthResources",
    { ...APPS, oauthResources: [url] },
  ]),
  ["orgRoles", { orgRoles: { Owner: [] } }],
  ["orgRoles", { orgRoles: { "team-lead": [], team_lead: [] } }],
  ["orgRoles", { ...roles("profile"), keyAbilities: ["staff"] }],
  ...["admin", "user", "*", "a:read a:write", "a:read;a:write", "a:read，a:write"].map((ability) => [
    "orgRoles.member",
    roles(ability),
  ]),
  ["grantableAbilities", roles("staff")],
  ["userAbilities", { ...roles(), userAbilities: ["org:manage"] }],
  ["orgCreation", { ...roles(), orgCreation: "false" }],
  ["emailLogin", { emailLogin: true, providers: { email: ACME } }],
  ["providers.acme.issuer", { providers: { acme: NATIVE } }],
  ["providers.apple.nativeClientIds", { providers: { apple: { nativeClientIds: [] } } }],
  ["providers.apple.nativeClientIds", { providers: { apple: { nativeClientIds: ["com.a;com.b"] } } }],
  ["providers.apple.issuer", { pages: true, providers: { apple: { ...NATIVE, ...WEB } } }],
  ["providers.apple.prompt", { providers: { apple: { ...NATIVE, prompt: "login" } } }],
  ["providers.github.nativeClientIds", { providers: { github: NATIVE } }],
  ["providers.google.clientSecret", { providers: { google: { ...NATIVE, clientId: "id" } } }],
  ["redirectUrls", { providers: { apple: NATIVE, google: WEB } }],
])("start-up stops and names %s for %j", (name, options) => {
  expect(() => byOptions({ ...BASE, ...options })).toThrow(name);
  expect(() => byVariables(variablesOf({ ...BASE, ...options }))).toThrow(variableName(name));
});

test.each([
  [{ requireTwoFactor: true }, "requireTwoFactor must be an array"],
  [{ keyAbilities: "staff" }, "keyAbilities must be an array"],
  [{ orgRoles: ["owner"] }, "orgRoles must be an object"],
  [{ orgRoles: { owner: "billing" } }, "orgRoles.owner must be an array"],
  [{ abilityLabels: "staff=Work" }, "abilityLabels must be an object"],
  [{ abilityLabels: { staff: 1 } }, "The label of staff in abilityLabels must be a string"],
  [{ orgInvitationsSignUp: "false" }, "orgInvitationsSignUp must be a boolean"],
  [{ providers: { apple: { nativeClientIds: "com.a" } } }, "providers.apple.nativeClientIds must be an array"],
])("the option %j has the wrong type", (options, message) => {
  expect(() => byOptions({ ...BASE, ...options })).toThrow(message);
});

test.each([
  ["NARTHEX_ORG_ROLE_MEMBERS", "NARTHEX_ORG_ROLES does not list members"],
  ["NARTHEX_ORG_ROLE_member", "Did you mean NARTHEX_ORG_ROLE_MEMBER?"],
  ["NARTHEX_REQUIRE_TWOFACTOR", "Did you mean NARTHEX_REQUIRE_TWO_FACTOR?"],
  ["NARTHEX_PROVIDER_GOOGLE_NATIVE_CLIENT_ID", "Did you mean NARTHEX_PROVIDER_GOOGLE_NATIVE_CLIENT_IDS?"],
  ["NARTHEX_PROVIDER_APPLE_NATIVE_CLIENT_IDS", "NARTHEX_PROVIDERS does not list apple"],
])("%s, which would be lost, gets a warning", (name, warning) => {
  const warnings = [];
  byVariables({ ...variablesOf({ ...roles(), pages: true, providers: { google: WEB } }), [name]: "a" }, warnings);
  expect(warnings).toEqual([expect.stringContaining(warning)]);
});
