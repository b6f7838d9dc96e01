// Published, so it imports nothing that leads to a driver's types.

import type { CursorOptions, CursorPage, Page, PageOptions } from "./types.js";

/** An open invitation to make an account. Its link goes to the mailbox alone. */
export interface Invitation {
  id: number;
  email: string;
  /** The grants that the account will have. */
  abilities: readonly string[];
  created_at: string;
  expires_at: string;
}

export interface NewInvitation {
  email: string;
  /** Some of `grantableAbilities`. */
  abilities?: readonly string[] | undefined;
  /** Of the mail: one of `languages`. Default: the first. */
  language?: string | undefined;
}

export interface UserInvitations {
  /**
   * Mails a link that makes an account, also while registration is closed. It works once, for seven days, and replaces
   * an earlier one to the same email. An email that has an account gives `CONFLICT`.
   */
  invite(invitation: NewInvitation): Promise<Invitation>;
  /** The open ones, newest first. */
  listInvitations(options: CursorOptions): Promise<CursorPage<Invitation>>;
  listInvitations(options?: PageOptions): Promise<Page<Invitation>>;
  /** Its link stops working. One that is not open gives `NOT_FOUND`. */
  withdrawInvitation(id: number): Promise<void>;
}
