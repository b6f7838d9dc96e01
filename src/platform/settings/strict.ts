import { publicUrlOf, type SettingName, type Settings } from "./schema.js";

export interface StrictChoice {
  readonly name: SettingName;
  readonly text: string;
  readonly why: string;
}

/** Defaults never change, so these are what `init` writes and `doctor` suggests, as far as the settings lack them. */
export function missingStrictChoices(settings: Settings): StrictChoice[] {
  const choices: (StrictChoice | false)[] = [
    settings.tokenIdleExpiration === null &&
      settings.tokenExpiration === null && {
        name: "tokenIdleExpiration",
        text: "90d",
        why: "Ends every token that has gone unused for this long, existing ones too.",
      },
    settings.tokenPrefix === "" && {
      name: "tokenPrefix",
      text: "narthex_",
      why: "Starts the secret of each new token, so that secret scanners can spot one that leaks.",
    },
    settings.passwordCheck === "off" && {
      name: "passwordCheck",
      text: "common",
      why: "Refuses a new password that is among the most common, or is the user's name or email.",
    },
    settings.corsOrigins.includes("*") && {
      name: "corsOrigins",
      text: new URL(publicUrlOf(settings)).origin,
      why: "Only pages of these origins may call the API. Add those of your web apps, separated by commas.",
    },
  ];
  return choices.filter((choice) => choice !== false);
}

/** Only `init` writes it. A server is no less safe without it, so `doctor` does not ask for it. */
export const PRUNE_IDLE_TOKENS: StrictChoice = {
  name: "pruneIdleTokens",
  text: "true",
  why: "Deletes tokens a day after they have gone idle. A longer idle time then no longer revives them.",
};
