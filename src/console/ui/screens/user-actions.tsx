import type { VNode } from "preact";
import type { UserProfile } from "../../answers.js";
import { call, identify } from "../api.js";
import { labelOf } from "../format.js";
import { Ask, Opener } from "../parts/dialog.js";
import { go } from "../router.js";
import { revokedMessage } from "../tokens/change.js";

interface Action {
  readonly verb: string;
  readonly question: string;
  readonly effect: string;
  /** What it leaves in place, where the owner may expect otherwise. */
  readonly stays?: string;
  /** Said of an account that can open the console. */
  readonly ofOwner?: string;
  readonly harmless?: true;
  /** Its button is red. */
  readonly grave?: true;
  run(id: number): Promise<string>;
}

const BAN: Action = {
  verb: "Ban",
  question: "Ban this user?",
  effect: "Their tokens, logins and access to the console stop working at once. Lifting the ban restores them.",
  ofOwner: "This account can open the console.",
  grave: true,
  run: (id) => call("POST /users/:id/ban", { id }).then(() => "The user is banned."),
};

const UNBAN: Action = {
  verb: "Unban",
  question: "Lift the ban?",
  effect: "They can log in again, and the tokens that they had work again.",
  harmless: true,
  run: (id) => call("POST /users/:id/unban", { id }).then(() => "The ban is lifted."),
};

const REVOKE_ALL: Action = {
  verb: "Revoke all tokens",
  question: "Revoke all of this user's tokens?",
  effect:
    "They are logged out everywhere, and their admin tokens end too, as do any keys and connected apps. This cannot be undone.",
  ofOwner: "This account can open the console, and revoking its tokens does not change that.",
  run: (id) => call("DELETE /users/:id/tokens", { id }).then(revokedMessage),
};

const RESET_TWO_FACTOR: Action = {
  verb: "Reset two-factor",
  question: "Reset two-factor?",
  effect: "Their password alone will log them in, and they get a mail about it. Make sure that it is they who ask.",
  run: (id) => call("DELETE /users/:id/two-factor", { id }).then(() => "Two-factor is off."),
};

async function remove(list: "/users" | "/services", id: number, message: string): Promise<string> {
  await call(`DELETE ${list}/:id`, { id });
  go(list);
  return message;
}

const DELETE: Action = {
  verb: "Delete",
  question: "Delete this user?",
  effect:
    "The account goes, with its tokens, passkeys, identities, comments, tickets and subscription. Anybody can then register its email. This cannot be undone.",
  stays:
    "Its posts stay, without an author. Its entries in the audit log, with the names and addresses in them, stay until they reach the log's age limit.",
  ofOwner: "This account can open the console. Deleting it ends that, but tokens that it made for others stay valid.",
  grave: true,
  run: (id) => remove("/users", id, "The user is deleted."),
};

function serviceActions({ banned }: UserProfile): Action[] {
  const ban: Action = {
    ...BAN,
    question: "Ban this service?",
    effect: "Its tokens stop working at once. Lifting the ban restores them.",
    run: (id) => BAN.run(id).then(() => "The service is banned."),
  };
  return [
    { ...REVOKE_ALL, question: "Revoke all of this service's tokens?", effect: "This cannot be undone." },
    banned ? { ...UNBAN, effect: "The tokens that it had work again." } : ban,
    {
      ...DELETE,
      question: "Delete this service?",
      effect: "Its tokens end with it. This cannot be undone.",
      stays: "Its entries in the audit log stay, with its name, until they reach the log's age limit.",
      run: (id) => remove("/services", id, "The service is deleted."),
    },
  ];
}

/** Each keeps its place in the list, so that a button which has the focus never turns into another. */
function personActions({ two_factor, banned }: UserProfile, isSelf: boolean): (Action | false)[] {
  return [two_factor && RESET_TWO_FACTOR, REVOKE_ALL, !isSelf && (banned ? UNBAN : BAN), !isSelf && DELETE];
}

function Rename({ user, isSelf }: { user: UserProfile; isSelf: boolean }): VNode {
  async function rename(form: FormData): Promise<string> {
    await call("POST /users/:id/rename", { id: user.id, name: String(form.get("name")) });
    if (isSelf) await identify();
    return "The user is renamed.";
  }
  return (
    <Ask title="Rename this user" verb="Rename" action={rename}>
      <p class="subject">{user.email}</p>
      <label>
        Name
        <input name="name" required maxLength={255} autocomplete="off" defaultValue={user.name} />
      </label>
    </Ask>
  );
}

export function UserActions({ user, isSelf }: { user: UserProfile; isSelf: boolean }): VNode {
  return (
    <div class="buttons">
      {!user.service && (
        <Opener class="plain" dialog={<Rename user={user} isSelf={isSelf} />}>
          Rename
        </Opener>
      )}
      {(user.service ? serviceActions(user) : personActions(user, isSelf)).map(
        (action) =>
          action && (
            <Opener
              class={action.grave ? "plain risky" : "plain"}
              dialog={
                <Ask
                  title={action.question}
                  verb={action.verb}
                  danger={!action.harmless}
                  action={() => action.run(user.id)}
                >
                  <p class="subject">{labelOf(user)}</p>
                  <p>{action.effect}</p>
                  {action.stays && <p>{action.stays}</p>}
                  {user.console_access && action.ofOwner && <p class="notice">{action.ofOwner}</p>}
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
