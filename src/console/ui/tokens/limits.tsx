import type { VNode } from "preact";
import type { Limits } from "../../../core/tokens/limits.js";
import { call } from "../api.js";
import { figure } from "../format.js";
import { Ask } from "../parts/dialog.js";
import { LinesField, wordsIn } from "../parts/fields.js";

interface FieldsProps {
  of?: Limits;
  /** Says what an empty rate means. */
  withoutRate: string;
}

export function LimitFields({ of: limits = {}, withoutRate }: FieldsProps): VNode {
  return (
    <>
      <label>
        Requests a minute
        <input type="number" name="rate_limit" min={1} max={1e9} defaultValue={String(limits.rate_limit ?? "")} />
        <small>{withoutRate}</small>
      </label>
      <LinesField
        name="allowed_addresses"
        label="Allowed addresses"
        hint="One address or CIDR range a line. Leave it empty to allow all."
        placeholder="Such as 203.0.113.0/24"
        lines={limits.allowed_addresses}
      />
    </>
  );
}

/** Folded away, since most new tokens and keys need none. */
export function NewLimitFields(props: FieldsProps): VNode {
  return (
    // A browser cannot point at a field that it does not show.
    <details onInvalidCapture={(event) => event.currentTarget.setAttribute("open", "")}>
      <summary>Limit its rate or addresses</summary>
      <div>
        <LimitFields {...props} />
      </div>
    </details>
  );
}

/** Only what has been filled in. */
export function newLimitsIn(form: FormData): { rate_limit?: number; allowed_addresses?: string[] } {
  const [rate, addresses] = [form.get("rate_limit"), wordsIn(form, "allowed_addresses")];
  return { ...(rate && { rate_limit: Number(rate) }), ...(addresses.length > 0 && { allowed_addresses: addresses }) };
}

/** Only what differs, because a key's holder cannot loosen a limit once the owner has set it. */
export function changedLimitsIn(form: FormData, before: Limits): Limits {
  const { rate_limit = null, allowed_addresses = [] } = newLimitsIn(form);
  return {
    ...(rate_limit !== (before.rate_limit ?? null) && { rate_limit }),
    ...(allowed_addresses.join() !== (before.allowed_addresses ?? []).join() && { allowed_addresses }),
  };
}

export function describeLimits({ rate_limit, allowed_addresses = [] }: Limits): string {
  const [first, ...others] = allowed_addresses;
  const where = first && `only from ${first}${others.length > 0 ? ` and ${others.length} more` : ""}`;
  const text = [rate_limit && `${figure(rate_limit)} a minute`, where].filter(Boolean).join(", ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export const USERS_RATE = "Leave it empty to share its account's limit.";

export function LimitToken({ token, about }: { token: Limits & { id: number }; about: VNode }): VNode {
  async function limit(form: FormData): Promise<string> {
    const changes = changedLimitsIn(form, token);
    if (Object.keys(changes).length === 0) return "Nothing has changed.";
    await call("POST /tokens/:id/limit", { id: token.id, ...changes });
    return `Changed the limits of token ${token.id}.`;
  }
  return (
    <Ask title={`Limit token ${token.id}`} verb="Save" action={limit}>
      <p class="subject">{about}</p>
      <p>Its secret stays the same. While it has a limit of its own, it makes no other tokens.</p>
      <LimitFields of={token} withoutRate={USERS_RATE} />
    </Ask>
  );
}
