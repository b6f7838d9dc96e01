import type { NarthexInstance, User } from "../library/types.js";
import type { OutgoingMail } from "../platform/hooks.js";

export interface ActingOptions {
  /** Exactly those of the token. Default: what a login gets. A grantable one is granted first. */
  abilities?: readonly string[] | undefined;
  /** Default: a new user with a verified email. */
  user?: Pick<User, "id"> | undefined;
  /** Makes the user a member of this organisation, and their token a login, since only that has a role. */
  org?: { id: number } | undefined;
  /** Their role. Without `org`, it is in a new organisation. Default: the one that they have, or else the first. */
  role?: string | undefined;
}

export interface Acting {
  user: User;
  /** The plain token. */
  token: string;
  headers: { authorization: string };
  /** Set where `org` or `role` was given. */
  org?: { id: number; name: string; role: string };
}

export interface TestNarthex extends NarthexInstance {
  /** Makes a caller with a real token. */
  actingAs(options?: ActingOptions): Promise<Acting>;
  /** Sends what is due, and gives all mail so far, oldest first. */
  sentMail(): Promise<OutgoingMail[]>;
  /** Also deletes the database. */
  close(): Promise<void>;
}
