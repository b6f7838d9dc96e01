import type { VNode } from "preact";
import type { UserProfile } from "../../answers.js";
import { call } from "../api.js";
import { Ask, Opener } from "../parts/dialog.js";
import { revoke } from "../tokens/change.js";

interface Action {
  readonly verb: string;
  readonly question: string;
  readonly effect: string;
  readonly harmless?: true;
  run(path: string): Promise<string>;
}

const BAN: Action = {
  verb: "Ban",
  question: "Ban this user?",
  effect: "Their tokens, logins and access to the console stop working at once. Lifting the ban restores them.",
  run: (path) => call("POST", `${path}/ban`).then(() => "The user is banned."),
};

const UNBAN: Action = {
  verb: "Unban",
  question: "Lift the ban?",
  effect: "They can log in again, and the tokens that they had work again.",
  harmless: true,
  run: (path) => call("POST", `${path}/unban`).then(() => "The ban is lifted."),
};

const REVOKE_ALL: Action = {
  verb: "Revoke all tokens",
  question: "Revoke all of this user's tokens?",
  effect: "They are logged out everywhere, and their admin tokens end too. This cannot be undone.",
  run: (path) => revoke(`${path}/tokens`),
};

const RESET_TWO_FACTOR: Action = {
  verb: "Reset two-factor",
  question: "Reset two-factor?",
  effect: "Their password alone will log them in, and they get a mail about it. Make sure that it is they who ask.",
  run: (path) => call("DELETE", `${path}/two-factor`).then(() => "Two-factor is off."),
};

export function UserActions({ user, isSelf }: { user: UserProfile; isSelf: boolean }): VNode {
  const actions = [user.two_factor && RESET_TWO_FACTOR, REVOKE_ALL, !isSelf && (user.banned ? UNBAN : BAN)];
  return (
    <div class="buttons">
      {actions.map(
        (action) =>
          action && (
            <Opener
              class={action === BAN ? "plain risky" : "plain"}
              dialog={
                <Ask
                  title={action.question}
                  verb={action.verb}
                  danger={!action.harmless}
                  action={() => action.run(`/users/${user.id}`)}
                >
                  <p class="subject">{user.email}</p>
                  <p>{action.effect}</p>
                </Ask>
              }
            >
              {action.verb}
            </Opener>
          ),
      )}
    </div>
  );
}
