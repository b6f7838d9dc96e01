import { SetupError } from "../../errors.js";
import { type Check, preset, unset } from "../setting.js";
import * as kind from "../values.js";

/** The first role has these. No key or app can. */
export const ORG_BUILT_IN: readonly string[] = ["org:manage", "org:members", "org:keys"];

export const roleName = kind.matching(
  /^[a-z][a-z\d_-]{0,31}$/,
  "names of at most 32 lower-case letters, digits, dashes and underscores that start with a letter",
);

export const settings = {
  orgRoles: unset(
    kind.listOf(roleName),
    "The roles in an organisation, the founder's first. Turns organisations on. `NARTHEX_ORG_ROLE_<NAME>` lists each one's abilities.",
  ),
  orgCreation: preset(kind.choice(["open", "closed"]), "open", "`closed` leaves the founding of organisations to you."),
  orgInvitationsSignUp: preset(
    kind.flag,
    "false",
    "Lets somebody whom an organisation has invited sign up while registration is closed.",
  ),
};

/** A role declares its abilities, so a list with another sign than a comma would pass as one new name. */
const roleAbility: kind.Kind<string> = {
  allowed: `${kind.ability.allowed}, without spaces or ;`,
  read: (text) => (/[\s;,、،]/.test(text.normalize("NFKC")) ? undefined : kind.ability.read(text)),
};

/** The setting that each role has. */
export const EACH_ROLE = preset(kind.listOf(roleAbility), "", "The abilities of a role.");

export type RoleKey = `orgRoles.${string}`;

export interface OrgSettings {
  /** The abilities of each role, in the order of the setting. Empty while organisations are off. */
  readonly roles: ReadonlyMap<string, readonly string[]>;
  /** Those that count only inside an organisation. The first role has them all. */
  readonly orgAbilities: readonly string[];
}

export function orgSettingsOf(names: readonly string[], abilitiesOf: (key: RoleKey) => readonly string[]): OrgSettings {
  const roles = new Map(names.map((name) => [name, [...new Set(abilitiesOf(`orgRoles.${name}`))]]));
  const [first] = names;
  if (first === undefined) return { roles, orgAbilities: [] };
  const orgAbilities = [...new Set([...ORG_BUILT_IN, ...[...roles.values()].flat()])];
  return { roles: roles.set(first, orgAbilities), orgAbilities };
}

export function hasOrgs({ roles }: OrgSettings): boolean {
  return roles.size > 0;
}

export const check: Check<typeof settings> = ({ orgRoles }, spell) => {
  // Two spellings would share one variable.
  const names = (orgRoles ?? []).map((name) => name.replaceAll("-", "_"));
  const twice = orgRoles?.find((_, at) => names.indexOf(names[at] as string) !== at);
  if (twice) throw new SetupError(`${spell("orgRoles")} names the role ${twice} twice.`);
};
