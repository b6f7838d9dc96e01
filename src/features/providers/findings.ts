import type { Context } from "../../core/context.js";
import type { Finding } from "../../core/finding.js";
import {
  APPLE,
  configuredIssuers,
  GOOGLE,
  hasNativeSignIn,
  hasWebLogin,
  type ListedProvider,
  type ProviderField,
  providerKey,
} from "../../platform/settings/groups/providers.js";
import { type Settings, variableName } from "../../platform/settings/schema.js";
import { discover, supported } from "./discovery.js";
import { BY_KEY, BY_SECRET, type Peer, publicKeyOf, signingKeys, signsWithSecret } from "./id-token.js";
import { failureOf, ProviderFailure, startAsking } from "./network.js";

type Parts = Pick<Context, "settings" | "store">;

/** By issuer, the users whose only ways in are identities that no configured provider can prove. */
function lockedOut({ settings, store: { read } }: Parts) {
  const issuers = configuredIssuers(settings);
  const working = read.selectFrom("identities").select("user_id").where("issuer", "in", issuers);
  const withPasskey = read.selectFrom("user_passkeys").select("user_id");
  return read
    .selectFrom("identities")
    .innerJoin("users", "users.id", "identities.user_id")
    .select(({ fn }) => ["issuer", fn.min("provider").as("provider"), fn.count("user_id").distinct().as("users")])
    .where("password_hash", "is", null)
    .where("banned_at", "is", null)
    .$if(issuers.length > 0, (query) => query.where("user_id", "not in", working))
    .$if(settings.passkeyDomain !== null, (query) => query.where("user_id", "not in", withPasskey))
    .groupBy("issuer")
    .orderBy("issuer")
    .execute();
}

export async function providerFindings(context: Parts): Promise<Finding[]> {
  return (await lockedOut(context)).map(({ issuer, provider, users }) => ({
    kind: "unsafe_setting",
    message: `${Number(users) === 1 ? "1 user" : `${users} users`} can log in only through ${issuer}, and no provider has that issuer.`,
    command: `# Put ${provider} back in NARTHEX_PROVIDERS with that issuer, or have them reset their passwords`,
    fix: null,
  }));
}

/** What is wrong, as the rest of a sentence that starts with the provider's name, and what to do about it. */
type Obstacle = readonly [fault: string, remedy: string];

const USE_A_KEY = "Have the provider sign ID tokens with RS256, and a key of at least 2048 bits";
const NO_CODE_FLOW: Obstacle = ["does not offer the authorization code flow", "Turn that flow on at the provider"];

/** A list in the metadata, and the entry that a login needs. A list that is left out says nothing. */
type Need = readonly [list: string, fits: (entry: string) => boolean, Obstacle];

const SIGNING: Need = [
  "id_token_signing_alg_values",
  (name) => BY_KEY.test(name) || BY_SECRET.test(name),
  ["signs ID tokens with no algorithm that Narthex accepts", USE_A_KEY],
];

/** Of a web login. */
const NEEDS: readonly Need[] = [
  ["response_types", (type) => type === "code", NO_CODE_FLOW],
  ["grant_types", (type) => type === "authorization_code", NO_CODE_FLOW],
  [
    "response_modes",
    (mode) => mode === "query",
    ["does not answer in the query of a URL", "Allow the response mode query at the provider"],
  ],
  [
    "code_challenge_methods",
    (method) => method === "S256",
    ["does not offer PKCE with S256", "Allow that method at the provider"],
  ],
  [
    "token_endpoint_auth_methods",
    (method) => method === "client_secret_basic" || method === "client_secret_post",
    ["takes no client secret", "Allow client_secret_basic or client_secret_post at the provider"],
  ],
  SIGNING,
];

function variableOf({ name }: ListedProvider, field: ProviderField): string {
  return variableName(providerKey(name, field));
}

function fetchRemedy({ useEnvProxy }: Settings, url: string | undefined): string {
  const hasProxy = !useEnvProxy && (process.env.HTTPS_PROXY || process.env.https_proxy);
  return `that this machine can fetch ${url}${hasProxy ? ". To use HTTPS_PROXY, set NARTHEX_USE_ENV_PROXY=true" : ""}`;
}

async function keyObstacles(settings: Settings, peer: Peer<ListedProvider>): Promise<Obstacle[]> {
  try {
    // An ID token that an app sends must be signed with a key.
    const takesSecret = !hasNativeSignIn(peer.provider) && (await signsWithSecret(peer));
    if (takesSecret || (await signingKeys(peer)).some(publicKeyOf)) return [];
    return [["publishes no key that can check its ID tokens", USE_A_KEY]];
  } catch (error) {
    return [[failureOf(error).message, `Check ${fetchRemedy(settings, peer.metadata.keysUrl)}`]];
  }
}

async function obstaclesOf(settings: Settings, provider: ListedProvider): Promise<Obstacle[]> {
  const ask = startAsking(settings);
  const metadata = await discover(ask, provider).catch(failureOf);
  if (metadata instanceof ProviderFailure) {
    const variables = `${variableOf(provider, "issuer")} and ${variableOf(provider, "discoveryUrl")}, and `;
    const remedy = `Check ${[GOOGLE, APPLE].includes(provider.issuer) ? "" : variables}${fetchRemedy(settings, provider.discoveryUrl)}`;
    return [[metadata.message, remedy]];
  }
  const unmet = (hasWebLogin(provider) ? NEEDS : [SIGNING]).filter(([name, fits]) => {
    const list = supported(metadata, name);
    return list.length > 0 && !list.some(fits);
  });
  return [
    ...new Set(unmet.map(([, , obstacle]) => obstacle)),
    ...(await keyObstacles(settings, { provider, metadata, ask })),
  ];
}

/** Reads the provider's metadata and keys, within a bounded time. Only a login can try the client's id and secret. */
export async function discoveryFindings(settings: Settings, provider: ListedProvider): Promise<Finding[]> {
  return (await obstaclesOf(settings, provider)).map(([fault, remedy]) => ({
    kind: "failing_service",
    message: `The provider ${provider.name} ${fault}.`,
    command: `# ${remedy}`,
    fix: null,
  }));
}
