import type { TokenKind, TokenRow } from "../../platform/storage/schema.js";

/** How the API and the library name where a token came from. A released union, so it gains no member. */
export type TokenOrigin = "login" | "api" | "server" | "import";

interface Kind {
  readonly origin: TokenOrigin | null;
  /** Logging in gave it. Only such a token has its user's roles, makes keys and approves apps. */
  readonly isLogin?: true;
  /** Its secret works only as a cookie. So it cannot rotate, and makes children only for a confirmed login. */
  readonly isCookie?: true;
  /** It can be traded for a cookie, soon after its login. */
  readonly becomesSession?: true;
  /** It gains what its user is granted later, unless it has been restricted. */
  readonly takesGrants?: true;
  /** The owner made it, so no condition on abilities holds for it. */
  readonly isExempt?: true;
}

/** What each kind of token may do. Rules ask this table, and never for a kind by its name. */
const KINDS: Record<TokenKind, Kind> = {
  login: { origin: "login", isLogin: true, becomesSession: true, takesGrants: true },
  session: { origin: "login", isLogin: true, isCookie: true, takesGrants: true },
  /** Made with another token. */
  child: { origin: "api" },
  server: { origin: "server", isExempt: true },
  import: { origin: "import" },
  /** These two belong to a record that outlives the login which made it: see core/tokens/delegation.ts. */
  key: { origin: "api" },
  app: { origin: "api" },
};

/** Release 0.1.0 did not record how a token was made. */
const UNKNOWN: Kind = { origin: null };

export function kindOf({ kind }: Pick<TokenRow, "kind">): Kind {
  return kind === null ? UNKNOWN : KINDS[kind];
}

export function kindsThat(may: Exclude<keyof Kind, "origin">): TokenKind[] {
  return (Object.keys(KINDS) as TokenKind[]).filter((kind) => KINDS[kind][may]);
}

/** What a token is and may do, as against the columns of one secret. */
export type Inherited = Partial<ReturnType<typeof inheritedFrom>>;

/** It names what a successor does not get, so that a new column cannot be lost in a rotation. */
export function inheritedFrom(token: TokenRow) {
  const { id, hash, parent_id, successor_id, rotation_seed, created_at, expires_at, imported_at, ...inherited } = token;
  return inherited;
}
