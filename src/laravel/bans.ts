import type { ColumnRule, ImportOptions } from "./options.js";
import type { Cell } from "./source/source.js";
import { isOff } from "./text.js";
import type { TimeReader } from "./times.js";

const BAN_WORD = /(^|_)(is)?(ban|banned|blocked|blacklisted|suspend|suspended|suspension|deactivated|inactive)(_|$)/;
const ABOUT_A_BAN = /_(by|by_id|reason|note|notes|comment|message|count)$/;
/** Words that mean a ban only by themselves: `is_active` does, and `last_active_at` does not. */
const STATE = new RegExp(
  "^(is_?|has_)?(account_|user_|login_)?(is_)?" +
    "(active|activated|enabled?|disabled?|approved|approval|block|lock|locked|frozen|closed|archived|deleted|" +
    "terminated|restricted|status|state|can_login)(_(at|on|date|until|till|flag|flg|status|id))?$",
);
const NAMES_AN_END = /(^|_)(until|till|expires?|expiry|expiration|ends?)(_|$)/;
const ON = /^(1|t|true|y|yes|on|active|activated|enabled|approved)$/i;

function snakeCase(name: string): string {
  return name.replace(/([a-z\d])([A-Z])/g, "$1_$2").toLowerCase();
}

export function looksLikeBan(column: string): boolean {
  const name = snakeCase(column);
  // Soft deletes are understood without asking.
  if (column.toLowerCase() === "deleted_at") return false;
  return STATE.test(name) || (BAN_WORD.test(name) && !ABOUT_A_BAN.test(name));
}

export interface BanRule {
  readonly column: string;
  /** When the ban began, or null if this value bans nobody. */
  bannedAt(cell: Cell): number | null;
}

/** A value that is not understood bans the user, which the operator can undo. */
export function banRules(options: ImportOptions, readTime: TimeReader, now: number): BanRule[] {
  function rule({ name, values }: ColumnRule, meansBanned: boolean): BanRule {
    const isEnd = NAMES_AN_END.test(snakeCase(name));
    function holds(cell: Cell, time: number): boolean {
      if (values) return values.some((value) => value.toLowerCase() === (cell ?? "null").trim().toLowerCase());
      if (Number.isNaN(time)) return meansBanned ? !isOff(cell) : ON.test(cell?.trim() ?? "");
      return isEnd ? time > now : meansBanned || time <= now;
    }
    return {
      column: name,
      bannedAt(cell) {
        const time = readTime(cell) ?? Number.NaN;
        if (holds(cell, time) !== meansBanned) return null;
        return Number.isNaN(time) ? now : Math.min(time, now);
      },
    };
  }
  return [
    ...(options.bannedColumn ?? []).map((column) => rule(column, true)),
    ...(options.activeColumn ?? []).map((column) => rule(column, false)),
  ];
}
