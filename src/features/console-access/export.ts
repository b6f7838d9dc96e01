import type { Context } from "../../core/context.js";
import { dated } from "../../core/logins/ways-in.js";
import type { Export } from "../../core/users/export.js";
import { formatTime } from "../../platform/time.js";

/** Only those who can open the console have this in their export. */
export async function exportConsoleAccess({ store: { read } }: Context, userId: number): Promise<Export> {
  const passkeys = await read
    .selectFrom("console_passkeys")
    .select(["id", "name", "created_at", "last_used_at"])
    .where("user_id", "=", userId)
    .orderBy("id")
    .execute();
  const signIns = await read
    .selectFrom("console_sign_ins")
    .select("expires_at")
    .where("user_id", "=", userId)
    .execute();
  if (passkeys.length + signIns.length === 0) return {};
  const sign_ins = signIns.map(({ expires_at }) => ({ expires_at: formatTime(expires_at) }));
  return { console: { passkeys: passkeys.map(dated), sign_ins } };
}
