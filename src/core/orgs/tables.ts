import type { Generated, Selectable } from "kysely";

interface Orgs {
  id: Generated<number>;
  name: string;
  /** The name as a search compares it. */
  name_key: string;
  /** The service account that holds its keys. Null until the first key is made. */
  account_id: number | null;
  created_at: number;
  /** Once this is set it counts as gone, and the rows that belong to it are deleted in batches. */
  deleted_at: number | null;
}

interface OrgMembers {
  id: Generated<number>;
  org_id: number;
  user_id: number;
  /** The settings may have dropped it since. */
  role: string;
  created_at: number;
}

declare module "../../platform/storage/schema.js" {
  interface Schema {
    narthex_orgs: Orgs;
    narthex_org_members: OrgMembers;
  }
}

export type OrgRow = Selectable<Orgs>;
