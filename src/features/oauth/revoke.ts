import type { Context } from "../../core/context.js";
import { parseAuthorization } from "../../core/tokens/format.js";
import type { Db } from "../../platform/storage/store.js";
import { actorOf, type TokenRequest } from "./access-tokens.js";
import { disconnect } from "./connections.js";
import { invalidGrant } from "./errors.js";
import { requiredParam } from "./params.js";
import { findFamily } from "./refresh.js";

function findAccessToken(db: Db, token: string) {
  return db
    .selectFrom("tokens")
    .select(["connection_id", "client_id", "user_id"])
    .where("hash", "=", parseAuthorization(`Bearer ${token}`)?.hash ?? "")
    .executeTakeFirst();
}

/** RFC 7009. Either token ends its whole connection. One that is no app's is left alone, which is no error. */
export async function revokeForClient(context: Context, request: TokenRequest): Promise<void> {
  const { read } = context.store;
  const token = requiredParam(request.params, "token");
  const found = (await findFamily(read, token)) ?? (await findAccessToken(read, token));
  if (!found?.connection_id) return;
  if (found.client_id !== request.client.client_id) throw invalidGrant("The token is another client's.");
  await disconnect(context, found.connection_id, { actor: actorOf(request, found.user_id), reason: "revoked_by_app" });
}
