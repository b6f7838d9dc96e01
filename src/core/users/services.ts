import { randomBytes } from "node:crypto";
import { invalidField, notFound } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import * as field from "../../platform/shapes/fields.js";
import { isDuplicate } from "../../platform/storage/queries.js";
import type { UserRow } from "../../platform/storage/schema.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { isOrgAccount, NO_ORG_ACCOUNT } from "../orgs/account.js";
import { removeAccount } from "./delete.js";
import { insertUser } from "./manage.js";
import { lockUser, presentUser } from "./user.js";

// A service is an account with no person behind it. It has a row in `users`, so tokens, bans and grants work on it.

export const serviceFields = {
  // HTTP Basic ends a name at its first colon.
  name: field.refine(field.name, (name) =>
    /[:\p{C}]/u.test(name)
      ? new field.Fault("must have no colon and no control character", { code: "invalid_characters" })
      : name,
  ),
};

/** With a random part, so that nobody can register it first. */
export function standInEmail(name: string): string {
  const words = name.toLowerCase().match(/[a-z\d]+/g) ?? [];
  return `${[...words.join("-").slice(0, 40).split("-"), randomBytes(4).toString("hex")].filter(Boolean).join("-")}@service.invalid`;
}

export function createService(
  context: Context,
  actor: Actor,
  { name }: field.Values<typeof serviceFields>,
): Promise<User> {
  return context.store.write(async (tx) => {
    const row = { name, email: standInEmail(name), password_hash: null, is_service: 1 } as const;
    const service = await insertUser(context, tx, row).catch((error: unknown) => {
      throw isDuplicate(error) ? invalidField("name", "Another service has this name.", { code: "taken" }) : error;
    });
    await audit(context, tx, actor, { event: "service.created", userId: service.id, details: { name } });
    return presentUser(service);
  });
}

export function findService({ store }: Pick<Context, "store">, name: string): Promise<UserRow | undefined> {
  const services = store.read.selectFrom("users").selectAll().where("is_service", "is not", null);
  return services.where("name", "=", name).where(NO_ORG_ACCOUNT).executeTakeFirst();
}

/** Its tokens end with it. */
export function deleteService(context: Context, actor: Actor, id: number): Promise<void> {
  return removeAccount(
    context,
    actor,
    (work) =>
      context.store.write(async (tx) => {
        const service = await lockUser(tx, id);
        if (!service?.is_service || isOrgAccount(service)) throw notFound("Service");
        return work(tx, service);
      }),
    ({ name }) => ({ event: "service.deleted", details: { name } }),
  );
}
