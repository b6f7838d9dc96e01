import type { VNode } from "preact";
import type { ApiKey, IssuedApiKey } from "../../../core/keys/types.js";
import type { Owner, UserProfile } from "../../answers.js";
import { call } from "../api.js";
import { figure, labelOf } from "../format.js";
import { Ask, Opener } from "../parts/dialog.js";
import { AbilityChoices, abilitiesIn, EmailField, ExpiryFields, expiryIn, GraceField } from "../parts/fields.js";
import { Icon } from "../parts/icon.js";
import { go, PUBLIC_URL, place } from "../router.js";
import { meaningsOf, Secret } from "../tokens/create.js";
import { changedLimitsIn, LimitFields, NewLimitFields, newLimitsIn } from "../tokens/limits.js";

/** A key passes only a check that names one of its abilities. */
function IssuedKey({ of: { name, token, abilities } }: { of: IssuedApiKey }): VNode {
  const target = abilities.includes("profile")
    ? `${PUBLIC_URL}/api/v1/me`
    : `-i '${PUBLIC_URL}/forward-auth/${encodeURI(abilities[0] ?? "").replace(/['?#]/g, escaped)}'`;
  return <Secret noun="key" name={name} secret={token} curl={`curl -H 'Authorization: Bearer ${token}' ${target}`} />;
}

function escaped(character: string): string {
  return `%${character.charCodeAt(0).toString(16)}`;
}

function defaultRate({ keys }: Owner): string {
  return `Leave it empty for ${keys?.rate ? `the default, ${figure(keys.rate)}` : "no limit"}.`;
}

interface Offer {
  owner: Owner;
  /** Whom the key is for. With neither, the dialog asks for a user's email. */
  user?: UserProfile;
  org?: { id: number; name: string };
}

function abilitiesFor({ owner: { keys, grantable }, user, org }: Offer): readonly string[] {
  const offered = (org ? keys?.of_orgs : keys?.personal) ?? [];
  return offered.filter((each) => !user || !grantable.includes(each) || user.granted_abilities?.includes(each));
}

function CreateKey(offer: Offer): VNode {
  const { owner, user, org } = offer;
  async function create(form: FormData): Promise<VNode> {
    const asked = {
      name: String(form.get("name")),
      abilities: abilitiesIn(form),
      expires_at: expiryIn(form),
      ...newLimitsIn(form),
    };
    if (org) return <IssuedKey of={await call("POST /orgs/:id/keys", { ...asked, id: org.id })} />;
    if (user) return <IssuedKey of={await call("POST /users/:id/keys", { ...asked, id: user.id })} />;
    return <IssuedKey of={await call("POST /keys", { ...asked, email: String(form.get("email")) })} />;
  }
  const holder = org?.name ?? (user && labelOf(user));
  return (
    <Ask title="New key" verb="Create key" action={create}>
      {holder && (
        <p class="subject">
          <bdi>{holder}</bdi>
        </p>
      )}
      <label>
        Name
        <input name="name" required maxLength={255} autocomplete="off" placeholder="What it is for, such as reports" />
      </label>
      {!holder && <EmailField label="User's email" />}
      <AbilityChoices abilities={abilitiesFor(offer)} meanings={meaningsOf(owner)} />
      <ExpiryFields />
      <NewLimitFields withoutRate={defaultRate(owner)} />
    </Ask>
  );
}

/** Left out where the settings offer such a key no ability. */
export function NewKeyButton({ class: look, ...offer }: Offer & { class?: string }): VNode | null {
  if (abilitiesFor(offer).length === 0) return null;
  return (
    <Opener class={look} dialog={<CreateKey {...offer} />}>
      <Icon name="plus" /> New key
    </Opener>
  );
}

interface Target {
  id: number;
  /** Says which key it is. */
  about: VNode;
}

export function ChangeKey({ of: key, owner }: { of: ApiKey; owner: Owner }): VNode {
  async function change(form: FormData): Promise<string> {
    await call("POST /keys/:id/change", { id: key.id, name: String(form.get("name")), ...changedLimitsIn(form, key) });
    return `Saved key ${key.id}.`;
  }
  return (
    <Ask title={`Change key ${key.id}`} verb="Save" action={change}>
      <p>Its secret stays the same. Its holder can tighten a limit that you change here, but not loosen it.</p>
      <label>
        Name
        <input name="name" required maxLength={255} autocomplete="off" defaultValue={key.name} />
      </label>
      <LimitFields of={key} withoutRate={defaultRate(owner)} />
    </Ask>
  );
}

export function RotateKey({ id, about }: Target): VNode {
  async function rotate(form: FormData): Promise<VNode> {
    const issued = await call("POST /keys/:id/rotate", { id, grace_seconds: Number(form.get("grace_seconds")) });
    return <IssuedKey of={issued} />;
  }
  return (
    <Ask title={`Rotate key ${id}?`} verb="Rotate" action={rotate}>
      <p class="subject">{about}</p>
      <p>It gets a new secret, which only you will see. Its abilities, limits, expiry and usage stay.</p>
      <GraceField label="The old secret stops working" />
    </Ask>
  );
}

export function RevokeKey({ id, about }: Target): VNode {
  async function revoke(): Promise<string> {
    await call("DELETE /keys/:id", { id });
    if (place.get().path.startsWith("/keys/")) go("/keys");
    return `Revoked key ${id}.`;
  }
  return (
    <Ask title={`Revoke key ${id}?`} verb="Revoke" danger action={revoke}>
      <p class="subject">{about}</p>
      <p>Whatever uses it loses access at once, also with a secret that is in its grace time. This cannot be undone.</p>
    </Ask>
  );
}
