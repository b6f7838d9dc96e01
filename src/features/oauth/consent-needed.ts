import type { Context } from "../../core/context.js";
import { MINUTE } from "../../platform/time.js";
import type { ConnectionRow } from "./tables.js";

// The way back to consent. Some clients answer "insufficient scope" by refreshing, which can never add a scope, and
// ask the user again only when a refresh fails. So a refresh that follows such an answer closely does fail.

const CLOSELY = MINUTE;

export function needsConsent({ consent_needed_at }: Pick<ConnectionRow, "consent_needed_at">, now: number): boolean {
  return consent_needed_at !== null && Math.abs(now - consent_needed_at) < CLOSELY;
}

/** For a resource that is about to refuse a token for lack of an ability. It ignores any but an app's, and never rejects. */
export async function noteConsentNeeded(
  { store, clock, log }: Pick<Context, "store" | "clock" | "log">,
  tokenId: number,
): Promise<void> {
  try {
    const connection = await store.read
      .selectFrom("tokens")
      .innerJoin("narthex_app_connections", "narthex_app_connections.id", "tokens.connection_id")
      .select(["narthex_app_connections.id", "consent_needed_at"])
      .where("tokens.id", "=", tokenId)
      .executeTakeFirst();
    const now = clock();
    if (!connection || needsConsent(connection, now + CLOSELY / 2)) return;
    await store.write((tx) =>
      tx
        .updateTable("narthex_app_connections")
        .set({ consent_needed_at: now })
        .where("id", "=", connection.id)
        .execute(),
    );
  } catch (error) {
    log.warn({ error }, "An app's need for further consent could not be noted");
  }
}
