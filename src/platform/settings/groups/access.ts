import { SetupError } from "../../errors.js";
import { preset, type ValuesOf } from "../setting.js";
import * as kind from "../values.js";
import { ORG_BUILT_IN, type OrgSettings } from "./orgs.js";
import { BUILT_IN_FOR_USERS, familyOf, stemOf, type settings as tokens } from "./tokens.js";

// What abilities need before they count, and which of them users can hand to keys and apps.

/** Opens plain `GET /me` to a key or an app. It exists only while one of those is on. */
export const PROFILE = "profile";

const abilities = kind.listOf(kind.ability);

const labels: kind.Kind<ReadonlyMap<string, string>> = {
  allowed: "pairs such as orders:read=See your orders;staff=Work as staff, with a ; in a label written as \\;",
  read(text) {
    const pairs = text
      .split(/(?<!\\);/)
      .filter((pair) => pair.trim())
      .map((pair) => /^\s*([^=]*[^=\s])\s*=\s*([^\s\p{Cc}]\P{Cc}{0,199}?)\s*$/u.exec(pair.replaceAll("\\;", ";")));
    const read = new Map(pairs.flatMap((pair) => (pair ? [[pair[1], pair[2]] as [string, string]] : [])));
    return read.size === pairs.length ? read : undefined;
  },
};

export const settings = {
  requireVerifiedEmail: preset(abilities, "", "Abilities that count only once the user's email is verified."),
  requireTwoFactor: preset(abilities, "", "Abilities that count only for a login with two-factor on."),
  requireFreshLogin: preset(abilities, "", "Abilities that count only in the five minutes after a login."),
  keyAbilities: preset(abilities, "", "The abilities that an API key may have. Turns keys on."),
  oauthAbilities: preset(abilities, "", "The scopes that an app may ask for. Turns OAuth on, and needs the pages."),
  abilityLabels: preset(
    labels,
    "",
    "What each ability means, for the pages: `orders:read=See your orders;staff=Work as staff`.",
  ),
};

type Given = ValuesOf<typeof settings & typeof tokens> & OrgSettings;
type Name = keyof (typeof settings & typeof tokens) | "orgRoles";

const OWN_LISTS = ["abilities", "userAbilities", "loginAbilities", "grantableAbilities"] as const;
const HANDED_ON = ["keyAbilities", "oauthAbilities"] as const;
const CONDITIONS = ["requireVerifiedEmail", "requireTwoFactor", "requireFreshLogin"] as const;

export function hasKeys({ keyAbilities }: Pick<Given, "keyAbilities">): boolean {
  return keyAbilities.length > 0;
}

export function hasApps({ oauthAbilities }: Pick<Given, "oauthAbilities">): boolean {
  return oauthAbilities.length > 0;
}

export function hasProfile(given: Pick<Given, "keyAbilities" | "oauthAbilities">): boolean {
  return hasKeys(given) || hasApps(given);
}

export function hasConditions(given: Pick<Given, (typeof CONDITIONS)[number]>): boolean {
  return CONDITIONS.some((name) => given[name].length > 0);
}

/** The abilities of organisations, and `profile`, mean one thing alone. */
function checkClashes(given: Given, spell: (name: Name) => string): void {
  const listOf = (ability: string): Name | undefined =>
    familyOf(given, ability) ? "abilityFamilies" : OWN_LISTS.find((list) => given[list].includes(ability));
  for (const ability of given.orgAbilities) {
    const list = listOf(ability);
    if (list) {
      throw new SetupError(
        `${spell(list)} must not cover ${ability}: with ${spell("orgRoles")}, it counts only inside an organisation.`,
      );
    }
    if (BUILT_IN_FOR_USERS.includes(ability) || stemOf(ability) === "admin") {
      throw new SetupError(`No role of ${spell("orgRoles")} may have ${ability}, which has a meaning of its own.`);
    }
  }
  const rival = hasProfile(given) && (given.orgAbilities.includes(PROFILE) ? "orgRoles" : listOf(PROFILE));
  if (rival) {
    const on = spell(hasKeys(given) ? "keyAbilities" : "oauthAbilities");
    throw new SetupError(`${spell(rival)} must not hold ${PROFILE}, which is built in while ${on} is set.`);
  }
}

export function check(given: Given, spell: (name: Name) => string): void {
  checkClashes(given, spell);
  const { userAbilities, loginAbilities, grantableAbilities, orgAbilities } = given;
  const ofUsers = [...BUILT_IN_FOR_USERS, ...userAbilities, ...loginAbilities, ...grantableAbilities, ...orgAbilities];
  if (hasProfile(given)) ofUsers.push(PROFILE);

  for (const list of HANDED_ON) {
    for (const ability of given[list]) {
      if (!ofUsers.includes(ability)) {
        const lists = (["userAbilities", "loginAbilities", "grantableAbilities"] as const).map(spell).join(", ");
        throw new SetupError(
          `${spell(list)} has ${ability}, which no user can give. Declare it in ${lists} or a role.`,
        );
      }
      if (ORG_BUILT_IN.includes(ability) && orgAbilities.length > 0) {
        throw new SetupError(`${spell(list)} must not hold ${ability}: only a login manages an organisation.`);
      }
      if (stemOf(ability) === "admin")
        throw new SetupError(`${spell(list)} must not hold ${ability}, which may pass for admin.`);
    }
  }
  const odd = given.oauthAbilities.find((ability) => /[^!-~]|["\\]/.test(ability) || ability === "offline_access");
  if (odd)
    throw new SetupError(`${spell("oauthAbilities")} has ${odd}, which OAuth does not allow as a scope of yours.`);

  for (const [ability, label] of given.abilityLabels) {
    const lost = [...ofUsers, ...given.abilities].find((name) =>
      label.split(/[\s,，；]+/).some((word) => word.startsWith(`${name}=`)),
    );
    if (lost) {
      throw new SetupError(
        `${spell("abilityLabels")} has ${lost}= inside the label of ${ability}. Put a ; between pairs.`,
      );
    }
  }

  const named = [
    ...CONDITIONS.map((list) => [list, given[list]] as const),
    ["abilityLabels", [...given.abilityLabels.keys()]] as const,
  ];
  for (const [list, names] of named) {
    const unknown = names.find(
      (name) => !ofUsers.includes(name) && !given.abilities.includes(name) && !familyOf(given, name),
    );
    if (unknown) throw new SetupError(`${spell(list)} has ${unknown}, which no other setting declares as an ability.`);
  }
}
