import type { VNode } from "preact";
import type { IssuedToken } from "../../../core/tokens/token.js";
import type { User } from "../../../platform/hooks.js";
import type { Owner } from "../../answers.js";
import { call } from "../api.js";
import { Copyable } from "../parts/copyable.js";
import { Ask, Opener, Told } from "../parts/dialog.js";
import { AbilityChoices, abilitiesIn, EmailField, ExpiryFields, expiryIn, wordsIn } from "../parts/fields.js";
import { Icon } from "../parts/icon.js";
import { PUBLIC_URL } from "../router.js";
import { NewLimitFields, newLimitsIn, USERS_RATE } from "./limits.js";

const TRIAL_PATHS = new Map([
  ["admin", "/admin/users"],
  ["user", "/me"],
  ["comments:write", "/me/comments"],
  ["tickets:write", "/me/tickets"],
  ["newsletter:manage", "/me/newsletter"],
]);

/** A request that this token is allowed to make. */
function curlLine({ token, abilities }: IssuedToken, ofService: boolean): string {
  if (ofService && !abilities.includes("admin")) {
    return `curl -H 'Authorization: Bearer ${token}' -d 'token=${token}' ${PUBLIC_URL}/oauth/introspect`;
  }
  const path = (ofService ? ["admin"] : abilities).map((ability) => TRIAL_PATHS.get(ability)).find(Boolean);
  const target = path ? `${PUBLIC_URL}/api/v1${path}` : `-i ${PUBLIC_URL}/forward-auth`;
  return `curl -H 'Authorization: Bearer ${token}' ${target}`;
}

interface SecretProps {
  noun: "token" | "key";
  name: string;
  secret: string;
  curl: string;
}

export function Secret({ noun, name, secret, curl }: SecretProps): VNode {
  return (
    <Told title={`Copy your new ${noun}`} held>
      <p class="notice">It is shown only this once. The server keeps nothing but its hash.</p>
      <h3>
        <bdi>{name}</bdi>
      </h3>
      <Copyable text={secret} what={noun} />
      <h3>Try it</h3>
      <Copyable text={curl} what="curl line" />
    </Told>
  );
}

export function Issued({ issued, ofService = false }: { issued: IssuedToken; ofService?: boolean | undefined }): VNode {
  return <Secret noun="token" name={issued.name} secret={issued.token} curl={curlLine(issued, ofService)} />;
}

const MEANINGS = new Map([
  ["user", "Read the profile, manage own tokens"],
  ["comments:write", "Write and delete own comments"],
  ["tickets:write", "Open and answer own tickets"],
  ["newsletter:manage", "Subscribe and unsubscribe"],
  ["admin", "Manage all users, tokens and content"],
]);

/** Nothing under /me is open to a service. */
const SERVICE_MEANINGS = new Map([
  ["user", "Enough to introspect tokens"],
  ["admin", MEANINGS.get("admin")],
]);

/** What abilities mean. The owner's own labels come first. */
export function meaningsOf({ labels, keys, apps }: Owner, ofService = false): Map<string, string | undefined> {
  const profile = keys || apps ? [["profile", "Read the name and email"] as const] : [];
  return new Map([...(ofService ? SERVICE_MEANINGS : MEANINGS), ...profile, ...labels]);
}

async function create(user: User, form: FormData): Promise<VNode> {
  const abilities = abilitiesIn(form, wordsIn(form, "members", /,/));
  const asked = { name: String(form.get("name")), abilities, expires_at: expiryIn(form), ...newLimitsIn(form) };
  const issued = user.service
    ? await call("POST /services/:id/tokens", { ...asked, id: user.id })
    : await call("POST /tokens", { ...asked, email: String(form.get("email")) });
  return <Issued issued={issued} ofService={user.service} />;
}

interface Offer {
  /** Whom the token is for. For a person, the owner may name another. */
  user: User;
  abilities: string[];
  owner: Owner;
}

function CreateToken({ user, abilities, owner }: Offer): VNode {
  const { families } = owner;
  return (
    <Ask title="New token" verb="Create token" action={(form) => create(user, form)}>
      {user.service && <p class="subject">{user.name}</p>}
      <label>
        Name
        <input name="name" required maxLength={255} autocomplete="off" placeholder="What it is for, such as deploy" />
      </label>
      {!user.service && <EmailField label="User's email" value={user.email} />}
      <AbilityChoices abilities={abilities} meanings={meaningsOf(owner, user.service)} />
      {families.length > 0 && (
        <label>
          Abilities of a family, with commas between
          <input name="members" autocomplete="off" autocapitalize="off" placeholder={`Such as ${families[0]}:7`} />
        </label>
      )}
      <ExpiryFields />
      <NewLimitFields withoutRate={USERS_RATE} />
    </Ask>
  );
}

export function NewTokenButton({ class: look, ...offer }: Offer & { class?: string }): VNode {
  return (
    <Opener class={look} dialog={<CreateToken {...offer} />}>
      <Icon name="plus" /> New token
    </Opener>
  );
}
