import type { Insertable } from "kysely";
import { invalidField, NarthexError } from "../../platform/errors.js";
import { sha256 } from "../../platform/secrets.js";
import { familyOf } from "../../platform/settings/groups/tokens.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as field from "../../platform/shapes/fields.js";
import { compiledOnce } from "../../platform/storage/queries.js";
import type { Schema, TokenRow, UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { earliest, formatTime } from "../../platform/time.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { isFresh, loginNeeded } from "../logins/fresh.js";
import { refuseOrgAccount } from "../orgs/account.js";
import { holdUser } from "../users/user.js";
import {
  abilityColumns,
  can,
  grantsOf,
  inForce,
  knownAbilities,
  onlyFrom,
  reservedAmong,
  userAbilities,
} from "./abilities.js";
import { type Caller, holdCaller } from "./caller.js";
import { endOf, liveAt } from "./expiry.js";
import { hasMoreRowsThan } from "./find.js";
import { newSecret } from "./format.js";
import type { Inherited } from "./kinds.js";
import { kindOf } from "./kinds.js";
import type { Limits } from "./limits.js";
import { isLimited, limitColumns, setLimits } from "./limits.js";
import { clearBacklog, MOST_ENDED_ROWS } from "./remove.js";
import { type IssuedToken, presentIssued } from "./token.js";

const MOST_LIVE_TOKENS = 1000;

type Parts = Pick<Context, "settings" | "clock" | "store">;

function tokenFields({ clock }: Parts, check: (asked: string[]) => string[] | field.Fault) {
  const future = field.refine(field.time, (time) =>
    time > clock() ? time : new field.Fault("must be in the future", { code: "not_in_future" }),
  );
  return {
    name: field.name,
    abilities: field.refine(field.list(field.name), check),
    expires_at: field.optional(future),
  };
}

/** A reserved ability passes here, so that `createChildToken` refuses it as forbidden rather than as unknown. */
export function childTokenFields(context: Context) {
  const { settings } = context;
  return tokenFields(context, (asked) =>
    reservedAmong(settings, asked)
      ? asked
      : onlyFrom(context, userAbilities(settings), asked, (ability) => settings.grantableAbilities.includes(ability)),
  );
}

export function serverTokenFields(context: Context) {
  const { settings } = context;
  return tokenFields(context, (asked) =>
    onlyFrom(context, knownAbilities(settings), asked, (ability) => familyOf(settings, ability)),
  );
}

type NewToken = field.Values<ReturnType<typeof tokenFields>>;

/** A new row of `tokens`, less what follows from the secret and the time. */
export type Draft = Inherited &
  Pick<TokenRow, "user_id" | "kind" | "name" | "abilities" | "is_admin"> &
  Partial<Pick<TokenRow, "parent_id" | "expires_at">>;

/** The columns that tell a user which of their devices has a token. */
export function madeFrom({ address }: Actor, userAgent: string | undefined): Pick<TokenRow, "address" | "user_agent"> {
  return { address: address ?? null, user_agent: userAgent?.slice(0, 255) ?? null };
}

/** A token that names a grantable ability without the grant would gain it, unseen, with a later grant. */
function requireGrants(settings: Settings, user: UserRow, asked: readonly string[]): void {
  const granted = grantsOf(settings, user);
  const missing = asked.find((ability) => settings.grantableAbilities.includes(ability) && !granted.includes(ability));
  if (missing) throw new NarthexError("CONFLICT", `The ability ${missing} must first be granted to this account.`);
}

const insert = compiledOnce((tx, row: Insertable<Schema["tokens"]>) =>
  tx.insertInto("tokens").values(row).returningAll(),
);

/** As `insertToken`, without the audit entry. Only for the tokens that an app fetches every hour. */
export async function storeToken({ settings, clock }: Parts, tx: Db, draft: Draft, secret: string): Promise<TokenRow> {
  const now = clock();
  const [row] = (await insert(tx, {
    ...draft,
    hash: sha256(secret),
    created_at: now,
    // Stored, so that neither a process with other settings nor a later setting can revive the token.
    expires_at: endOf(settings, now, draft.expires_at ?? null),
  })) as [TokenRow];
  return row;
}

/** Makes a token without asking who may. The caller holds the user's lock. */
export async function insertToken(
  context: Parts,
  tx: Db,
  actor: Actor,
  draft: Draft,
  secret: string = newSecret(context.settings.tokenPrefix),
): Promise<IssuedToken> {
  const { settings } = context;
  const row = await storeToken(context, tx, draft, secret);
  const issued = presentIssued(settings, row, secret);
  const details = {
    token_id: row.id,
    name: row.name,
    abilities: issued.abilities,
    expires_at: formatTime(row.expires_at),
  };
  await audit(context, tx, actor, { event: "token.created", userId: row.user_id, details });
  return issued;
}

/** Makes a token on the server, from `serverTokenFields`: the only way to `admin` and to the owner's own abilities. */
export function createToken(
  context: Parts,
  actor: Actor,
  userId: number,
  asked: NewToken & Limits,
): Promise<IssuedToken> {
  return context.store.write(async (tx) => {
    requireGrants(context.settings, refuseOrgAccount(await holdUser(tx, userId)), asked.abilities);
    const issued = await insertToken(context, tx, actor, {
      user_id: userId,
      kind: "server",
      name: asked.name,
      ...abilityColumns(asked.abilities),
      expires_at: asked.expires_at,
      ...limitColumns(asked),
    });
    if (asked.rate_limit || asked.allowed_addresses?.length) await setLimits(context, tx, issued, asked);
    return issued;
  });
}

async function makeRoom(context: Parts, tx: Db, userId: number): Promise<void> {
  // Few accounts have enough rows for either limit.
  if (!(await hasMoreRowsThan(tx, userId, MOST_ENDED_ROWS))) return;
  await clearBacklog(context, tx, userId);
  const live = tx
    .selectFrom("tokens")
    .select("id")
    .where("user_id", "=", userId)
    .where("is_admin", "=", 0)
    .where(liveAt(context.settings, context.clock()));
  if (
    await live
      .orderBy("id", "desc")
      .limit(1)
      .offset(MOST_LIVE_TOKENS - 1)
      .executeTakeFirst()
  ) {
    throw new NarthexError("CONFLICT", `An account can have ${MOST_LIVE_TOKENS} tokens. Revoke some first.`);
  }
}

interface ChildOptions {
  readonly userAgent?: string | undefined;
  /** Runs the transaction, for a caller who has shown the password that must still hold in it. */
  readonly confirmed?: (<T>(change: (tx: Db) => Promise<T>) => Promise<T>) | undefined;
}

/**
 * Makes a token with another, from `childTokenFields`. The child never outlasts its parent, or for a session the login
 * token that it was.
 */
export async function createChildToken(
  context: Parts,
  caller: Caller,
  asked: NewToken,
  { userAgent, confirmed }: ChildOptions = {},
): Promise<IssuedToken> {
  const { settings, clock, store } = context;
  const reserved = reservedAmong(settings, asked.abilities);
  if (reserved) throw new NarthexError("FORBIDDEN", `The ability ${reserved} cannot be given through the API.`);
  const write = confirmed ?? store.write.bind(store);
  return write(async (tx) => {
    const { user, token: parent } = await holdCaller(context, tx, caller);
    // Or any script on the page could carry a token away.
    if (kindOf(parent).isCookie && !confirmed && !isFresh(parent, clock())) {
      if (user.password_hash === null) throw loginNeeded();
      const message = "A session makes tokens only with the current password, or in the five minutes after its login.";
      throw invalidField("current_password", message, { code: "required" });
    }
    if (parent.successor_id !== null) {
      throw new NarthexError("CONFLICT", "This token has been rotated. Use its successor to make tokens.");
    }
    if (isLimited(parent))
      throw new NarthexError("FORBIDDEN", "A token with limits of its own makes no others, which would escape them.");
    requireGrants(settings, user, asked.abilities);
    const own = inForce(settings, parent.abilities, user.granted_abilities);
    // A restricted token must not get back through a child what was taken from it.
    const mustHave = (ability: string): boolean =>
      parent.restricted_at !== null || settings.grantableAbilities.includes(ability);
    const beyond = asked.abilities.find((ability) => mustHave(ability) && !can(settings, own, ability));
    if (beyond) throw new NarthexError("FORBIDDEN", `This token lacks the ability ${beyond}, so it cannot give it.`);
    await makeRoom(context, tx, user.id);
    const ownEnd = kindOf(parent).isCookie ? parent.login_expires_at : parent.expires_at;
    return insertToken(context, tx, caller, {
      user_id: caller.userId,
      kind: "child",
      parent_id: parent.id,
      restricted_at: parent.restricted_at,
      two_factor_round: parent.two_factor_round,
      ...madeFrom(caller, userAgent),
      name: asked.name,
      ...abilityColumns(asked.abilities),
      expires_at: earliest(asked.expires_at ?? null, endOf(settings, parent.created_at, ownEnd)),
    });
  });
}
