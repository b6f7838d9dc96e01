import type { Draft } from "../platform/mail/sender.js";
import type { MailedWay } from "../platform/mail/templates.js";
import type { Platform } from "../platform/platform.js";
import type { MailRow, UserRow } from "../platform/storage/schema.js";
import type { Db } from "../platform/storage/store.js";
import type { Actor } from "./audit.js";
import type { Finding } from "./finding.js";
import type { OrgInvitations } from "./invitations/stored.js";
import type { WayKind } from "./logins/ways-in.js";
import type { DelegateKind } from "./tokens/delegation.js";

/** What every action takes. */
export interface Context extends Platform {
  /** All of them, on or off. The core imports no feature, and knows them only through this list. */
  readonly features: readonly CoreFeature[];
  /** The server serves the site's routes. A host does only once it has mounted them. */
  readonly serves: { site: boolean };
}

/**
 * What the core asks of a feature. It asks even while the feature is off, because rows may be left from when it was
 * on, and a command may run with other settings than the server.
 */
export interface CoreFeature {
  /** Something that users add to their account and then log in with. Recovery removes those that are not kept. */
  readonly wayIn?: WayKind;
  /** Things with tokens of their own, such as keys. Recovery ends those that are not kept. */
  readonly delegates?: DelegateKind;
  /** Set by the feature that keeps organisations, for their invitations. */
  readonly orgInvitations?: OrgInvitations;
  /** By kind, its mails that hold a secret. Each is written when it is sent, or dropped if it gives undefined. */
  readonly mails?: Readonly<
    Record<string, (context: Context, tx: Db, mail: MailRow, publicUrl: string) => Promise<Draft | undefined>>
  >;
  /** Runs last in a locked user's recovery. It may give what it has ended, for the notice and the last page. */
  // biome-ignore lint/suspicious/noConfusingVoidType: most features have nothing to give.
  recovered?(context: Context, tx: Db, user: UserRow, actor: Actor): Promise<MailedWay | undefined | void>;
  /** Runs once a locked user has been banned. */
  banned?(context: Context, tx: Db, user: UserRow, actor: Actor): Promise<void>;
  /** Undoes what a thief may have begun in a locked user's account and not finished. */
  cancelUnfinished?(tx: Db, user: UserRow): Promise<unknown>;
  /** Throws if a locked user may not delete their own account. */
  beforeDelete?(context: Context, tx: Db, user: UserRow): Promise<void>;
  /** Runs before a locked account is deleted, whoever asked for that. Throws to refuse. */
  beforeRemoval?(context: Context, tx: Db, user: UserRow, actor: Actor): Promise<void>;
  /** All that it holds about a user, without secrets, as members of their export. Give a list that nothing bounds as `longList`. */
  exportOf?(context: Context, userId: number): Promise<Record<string, unknown>>;
  /** Deletes what has had its time by the context's clock. */
  prune?(context: Context, stopped: AbortSignal): Promise<void>;
  /** For `doctor` and the console. It calls no other service. */
  findings?(context: Context): Iterable<Finding> | Promise<Iterable<Finding>>;
}
