import { endOf } from "../../../core/tokens/expiry.js";
import { earliest, MINUTE } from "../../../platform/time.js";
import { keptName, keptTimes, type NewToken, type Pass } from "../pass.js";
import type { Cell } from "../source/source.js";
import { isSurelyOff, type Switch } from "../switches.js";
import { fitText, isOff, shown } from "../text.js";
import { readAbilities } from "./abilities.js";
import type { Scopes } from "./scopes.js";

export const REQUIRED_TOKEN_COLUMNS = ["tokenable_type", "tokenable_id", "token", "name", "abilities", "created_at"];

export const COLUMNS = [...REQUIRED_TOKEN_COLUMNS, "last_used_at", "expires_at"];
/** Before Sanctum had expires_at, apps often added their own. */
export const END_COLUMNS = [
  "expired_at",
  "expire_at",
  "expires_on",
  "expiry",
  "expiry_date",
  "expiration",
  "expiration_date",
  "valid_until",
];
export const REVOKED_COLUMNS = ["deleted_at", "revoked", "revoked_at", "is_revoked"];

/** Sanctum compares with lower-case digits, so a hash in any other form is a dead token. */
const HASH = /^[\da-f]{64}$/;
const CLOCK_DRIFT = 5 * MINUTE;

export type LeftOut = "other_model" | "no_owner" | "soft_deleted_owner" | "expired" | "revoked" | "unusable" | "admin";

export interface Converted {
  /** Names it in the report. */
  readonly which: string;
  readonly token: NewToken;
  readonly abilities: readonly string[];
  readonly lastUsedAt: number | null;
}

/** NaN if the token has an end that cannot be known. */
function sourceEnd({ options, readTime }: Pass, created: Cell, expires: Cell, expired: Cell): number | null {
  const byAge = options.sourceExpiration ? (readTime(created) ?? Number.NaN) + options.sourceExpiration : null;
  return earliest(earliest(readTime(expires), readTime(expired)), byAge);
}

export interface Owner {
  readonly id: number;
  readonly email: string;
}

/** The columns that an app has added to limit its tokens. */
export interface Limits {
  readonly scopes: Scopes;
  readonly switches: readonly Switch[];
}

/** Takes the id, `COLUMNS`, one of `END_COLUMNS`, the columns of the limits, and any of `REVOKED_COLUMNS`. */
export function convertToken(
  pass: Pass,
  { scopes, switches }: Limits,
  id: number,
  owner: Owner,
  row: Cell[],
): Converted | LeftOut {
  const { options, findings, now } = pass;
  const [, , key, hash, name, json = null, created = null, used = null, expires = null, expired = null, ...rest] = row;
  const scoping = rest.splice(0, scopes.columns.length);
  const states = rest.splice(0, switches.length);
  const off = switches.find((one, index) => one.isOff(states[index] ?? null));
  if (!rest.every(isOff) || (off && options.inactiveTokens === "drop")) return "revoked";
  const end = sourceEnd(pass, created, expires, expired);
  if (end !== null && end <= now) return "expired";

  const which = `token ${id} of user ${key}`;
  if (!hash || !HASH.test(hash) || Number.isNaN(end)) {
    findings.add("unusable_tokens", which);
    return "unusable";
  }
  const left = scopes.leftBy(owner.id, scoping);
  if (left) {
    findings.add("outside_scopes", `${which}: ${left}`);
    return "revoked";
  }
  if (off) {
    const state = states[switches.indexOf(off)] ?? null;
    if (options.inactiveTokens) findings.add("inactive_tokens_kept", which, `by ${off.column}`);
    else if (isSurelyOff(off.column, state)) findings.add("inactive_tokens", which, `by ${off.column}`);
    else
      findings.add("unclear_tokens", which, `only you can say whether ${off.column} ${shown(String(state))} means off`);
  }
  const stored = readAbilities(json);
  if (stored.columns.is_admin) {
    const named = `${which} (${owner.email}), named ${JSON.stringify(fitText(name ?? ""))}`;
    if (options.adminTokens === "drop") {
      findings.add("admin_tokens_dropped", named);
      return "admin";
    }
    findings.add(options.adminTokens === "keep" ? "admin_tokens_kept" : "admin_tokens", named);
  }
  const abilities = scopes.apply(which, stored, scoping);
  if (!abilities.whole) findings.add("unreadable_abilities", which);

  const [createdAt, lastUsedAt = null] = keptTimes(pass, which, [created, used]);
  const token = {
    id,
    user_id: owner.id,
    name: keptName(pass, which, name ?? ""),
    hash,
    abilities: abilities.columns.abilities,
    is_admin: abilities.columns.is_admin,
    created_at: createdAt ?? lastUsedAt ?? now,
    expires_at: end,
    imported_at: now,
    kind: "import" as const,
  };
  return { which, token, abilities: abilities.names, lastUsedAt };
}

export function checkTimes({ settings, findings, now }: Pass, { which, token, lastUsedAt }: Converted): void {
  const lastSeen = lastUsedAt ?? token.created_at;
  if ((endOf(settings, token.created_at, null) ?? Infinity) <= now) findings.add("ended_by_expiration", which);
  else if (lastSeen + (settings.tokenIdleExpiration ?? Infinity) <= now)
    findings.add("ended_by_idle_expiration", which);
  if (Math.max(lastSeen, token.created_at) > now + CLOCK_DRIFT) findings.add("future_times", which);
}
