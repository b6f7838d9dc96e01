import type { Context } from "../core/context.js";
import { keyAbilitiesFor } from "../core/keys/shapes.js";
import { hasApps, hasKeys } from "../platform/settings/groups/access.js";
import { hasOrgs } from "../platform/settings/groups/orgs.js";
import type { Settings } from "../platform/settings/schema.js";
import type { Conditions, Offers } from "./answers.js";

/** A fresh login is left out, since every user can have one by logging in. */
export function conditionsOnGrants(settings: Settings): Conditions {
  const among = (required: readonly string[]): string[] =>
    settings.grantableAbilities.filter((ability) => required.includes(ability));
  return { verified_email: among(settings.requireVerifiedEmail), two_factor: among(settings.requireTwoFactor) };
}

/** A feature that is off is still shown while it has rows, so that the owner can see and remove them. */
export async function offersOf({ settings, store }: Context): Promise<Offers> {
  const hasRows = async (table: "narthex_api_keys" | "narthex_orgs" | "narthex_app_clients"): Promise<boolean> =>
    (await store.read.selectFrom(table).select("id").limit(1).executeTakeFirst()) !== undefined;
  const keys = {
    personal: keyAbilitiesFor(settings, false),
    of_orgs: keyAbilitiesFor(settings, true),
    rate: settings.rateKey === Infinity ? null : settings.rateKey,
  };
  return {
    labels: [...settings.abilityLabels],
    languages: settings.languages,
    conditions: conditionsOnGrants(settings),
    keys: hasKeys(settings) || (await hasRows("narthex_api_keys")) ? keys : null,
    orgs: hasOrgs(settings) || (await hasRows("narthex_orgs")) ? { roles: [...settings.roles.keys()] } : null,
    apps: hasApps(settings) || (await hasRows("narthex_app_clients")) ? { abilities: settings.oauthAbilities } : null,
  };
}
