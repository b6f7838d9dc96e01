import type { Context } from "../../core/context.js";
import type { Finding } from "../../core/finding.js";
import { configuredIssuers, GOOGLE, type Provider, providerKey } from "../../platform/settings/groups/providers.js";
import { variableName } from "../../platform/settings/schema.js";
import { discover } from "./discovery.js";
import { failureOf } from "./network.js";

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

/** Reads the provider's metadata, within a bounded time. Only a login can try the client's id and secret. */
export async function discoveryFindings(provider: Provider): Promise<Finding[]> {
  const failure = await discover(provider).then(() => undefined, failureOf);
  if (!failure) return [];
  const { name, issuer } = provider;
  const setting = issuer === GOOGLE ? "" : `${variableName(providerKey(name, "issuer"))}, and `;
  const command = `# Check ${setting}that this machine can fetch ${issuer}/.well-known/openid-configuration`;
  return [{ kind: "failing_service", message: `The provider ${name} ${failure.message}.`, command, fix: null }];
}
