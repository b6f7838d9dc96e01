import { SetupError } from "../../errors.js";
import { type Check, preset, unset } from "../setting.js";
import * as kind from "../values.js";

/** Those of the profile and the site's resources, which any user may give their tokens. */
export const BUILT_IN_FOR_USERS = ["user", "comments:write", "tickets:write", "newsletter:manage"];

/** What a proxy that is set up with a slip means by a name: `Admin`, or `admin/` and the rest of a path, is `admin`. */
export function stemOf(ability: string): string {
  return ability.replace(/[/;].*/s, "").toLowerCase();
}

/** The family, such as `team_id`, that declares an ability such as `team_id:7`. */
export function familyOf(given: { abilityFamilies: readonly string[] }, ability: string): string | undefined {
  return given.abilityFamilies.find((name) => ability.length > name.length + 1 && ability.startsWith(`${name}:`));
}

const family = kind.matching(
  /^(?!admin$)[\w.-]{1,64}$/i,
  "names of letters, digits, dots, dashes and underscores, such as team_id",
);

export const settings = {
  tokenExpiration: unset(kind.duration, "The age at which every token ends, existing ones too."),
  tokenIdleExpiration: unset(kind.duration, "How long a token may go unused."),
  pruneIdleTokens: preset(
    kind.flag,
    "false",
    "Has the server delete tokens a day after they have gone idle, so that no later setting revives them.",
  ),
  tokenPrefix: preset(
    kind.matching(/^[\w.-]{0,32}$/, "at most 32 letters, digits, dots, dashes and underscores"),
    "",
    "Starts the secret of each new token, so that secret scanners can spot it.",
  ),
  abilities: preset(kind.listOf(kind.ability), "", "Your own abilities that only the server gives."),
  userAbilities: preset(kind.listOf(kind.ability), "", "Your own abilities that any user may give their tokens."),
  loginAbilities: preset(
    kind.listOf(kind.ability),
    "",
    "Abilities that every login gets besides `user`. Any user may give them to their tokens.",
  ),
  grantableAbilities: preset(
    kind.listOf(kind.ability),
    "",
    "Abilities that you can grant to chosen users, such as `staff`.",
  ),
  abilityFamilies: preset(
    kind.listOf(family),
    "",
    "`team_id` declares every `team_id:<value>` as an ability that only the server gives.",
  ),
};

export const check: Check<typeof settings> = (given, spell) => {
  const reserved = ["abilities", "grantableAbilities"] as const;
  const open = ["userAbilities", "loginAbilities"] as const;
  const lists = ["grantableAbilities", ...open] as const;

  for (const list of lists) {
    for (const ability of given[list]) {
      const other = reserved.find((name) => name !== list && given[name].includes(ability));
      const rival = familyOf(given, ability) ? "abilityFamilies" : other;
      if (rival) throw new SetupError(`The ability ${ability} must be in ${spell(rival)} or ${spell(list)}, not both.`);
      if (list !== "userAbilities" && stemOf(ability) === "admin") {
        throw new SetupError(`${spell(list)} must not hold ${ability}: nothing that a login gives may pass for admin.`);
      }
    }
  }
  for (const ability of BUILT_IN_FOR_USERS) {
    const list = familyOf(given, ability)
      ? "abilityFamilies"
      : given.grantableAbilities.includes(ability) && "grantableAbilities";
    if (list) throw new SetupError(`${spell(list)} must not cover ${ability}, which any user may give their tokens.`);
  }
};
