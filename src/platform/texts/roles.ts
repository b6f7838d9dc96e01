import type { PlainKey } from "./catalogue.js";
import type { Texts } from "./texts.js";

/** A texts file labels a role under this and its name: `"role.accountant": "Bookkeeper"`. */
export const ROLE_PREFIX = "role.";

const COMMON = new Map<string, PlainKey>([
  ["owner", "orgs.role.owner"],
  ["admin", "orgs.role.admin"],
  ["manager", "orgs.role.manager"],
  ["editor", "orgs.role.editor"],
  ["member", "orgs.role.member"],
  ["viewer", "orgs.role.viewer"],
  ["guest", "orgs.role.guest"],
]);

/** What users read for a role: from the owner's texts file, else our own word for a common one, else its name. */
export function roleLabel(texts: Texts, role: string): string {
  const own = `${ROLE_PREFIX}${role}` as PlainKey;
  const key = texts.lookUp(own).entry === undefined ? COMMON.get(role) : own;
  return key ? texts.text(key) : role.replace(/[-_]/g, " ").replace(/^./, (first) => first.toUpperCase());
}
