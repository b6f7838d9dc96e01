// Published, so these import nothing that leads to a driver's types.

import type { CursorOptions, CursorPage, Page, PageOptions } from "./types.js";

export interface Org {
  id: number;
  name: string;
  created_at: string;
  member_count: number;
}

/** An organisation, with one user's role in it. */
export interface UserOrg extends Omit<Org, "member_count"> {
  role: string;
}

export interface OrgMember {
  user_id: number;
  name: string;
  email: string;
  email_verified: boolean;
  role: string;
  joined_at: string;
}

interface OrgFilter {
  /** Any part of the name. */
  q?: string | undefined;
}

interface MemberFilter {
  /** The start of an email. */
  q?: string | undefined;
  role?: string | undefined;
}

/** Acts as the server's owner. Every call rejects unless `orgRoles` is set. */
export interface Orgs {
  /** The user gets the first role. Works while `orgCreation` is `closed` too. */
  create(org: { name: string; userId: number }): Promise<Org>;
  find(id: number): Promise<Org | undefined>;
  list(options: CursorOptions & OrgFilter): Promise<CursorPage<Org>>;
  list(options?: PageOptions & OrgFilter): Promise<Page<Org>>;
  /** All of one user's organisations, newest first. */
  ofUser(userId: number): Promise<UserOrg[]>;
  rename(id: number, name: string): Promise<Org>;
  /** Its members lose their access at once. Its keys, apps and invitations end. */
  delete(id: number): Promise<void>;
  members(id: number, options: CursorOptions & MemberFilter): Promise<CursorPage<OrgMember>>;
  members(id: number, options?: PageOptions & MemberFilter): Promise<Page<OrgMember>>;
  /** Needs no invitation, and asks `beforeJoin`. Somebody who is a member already gives `CONFLICT`. */
  addMember(id: number, userId: number, role: string): Promise<OrgMember>;
  /** The last holder of the first role gives `CONFLICT`, here and in `removeMember`. */
  setRole(id: number, userId: number, role: string): Promise<OrgMember>;
  removeMember(id: number, userId: number): Promise<void>;
}
