import { randomBytes } from "node:crypto";
import { parseAbilities } from "../../core/tokens/abilities.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as field from "../../platform/shapes/fields.js";
import type { Db } from "../../platform/storage/store.js";
import { faultOfRedirectUri, MOST_REDIRECT_URIS } from "./redirects.js";
import type { ClientRow } from "./tables.js";

// What all clients have in common, whoever made them.

/** A metadata document's client has no row until a user approves it. */
export type Client = Pick<
  ClientRow,
  "client_id" | "source" | "name" | "secret_hash" | "redirect_uris" | "abilities" | "has_device_grant"
>;

export function newClientId(): string {
  return randomBytes(16).toString("hex");
}

export function newClientSecret(): string {
  return randomBytes(32).toString("hex");
}

export function redirectUrisOf({ redirect_uris }: Pick<Client, "redirect_uris">): string[] {
  return JSON.parse(redirect_uris);
}

/** Whether the owner vouches for it. */
export function isVetted({ source }: Pick<Client, "source">): boolean {
  return source === "owner";
}

/** What it may ask for today. */
export function scopesOf({ oauthAbilities }: Settings, { abilities }: Client): readonly string[] {
  if (abilities === null) return oauthAbilities;
  return parseAbilities(abilities).filter((ability) => oauthAbilities.includes(ability));
}

/** Whether an id is the URL of a metadata document on a host that the owner has listed. */
export function isOnListedHost({ oauthClientHosts }: Settings, clientId: string): boolean {
  return oauthClientHosts.some((host) => clientId.startsWith(`https://${host}/`));
}

export function clientsNamed(db: Db, clientId: string) {
  return db
    .selectFrom("narthex_app_clients")
    .selectAll()
    .where("client_id", "=", clientId)
    .where("deleted_at", "is", null);
}

/** A document's client counts only while its host is listed. */
export async function findClient(settings: Settings, db: Db, clientId: string): Promise<ClientRow | undefined> {
  const client = await clientsNamed(db, clientId).executeTakeFirst();
  return client?.source === "document" && !isOnListedHost(settings, clientId) ? undefined : client;
}

/** Control characters, and those that turn the direction of the text around a name. */
const MISLEADING = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]|\p{M}{5}/u;

export const clientName: field.Field<string> = field.refine(field.text({ max: 100 }), (name) =>
  MISLEADING.test(name) || !/[\p{L}\p{N}]/u.test(name.replace(/\p{Default_Ignorable_Code_Point}/gu, ""))
    ? new field.Fault("must be one line with a letter or digit, and no control characters", {
        code: "invalid_characters",
      })
    : name,
);

const redirectUri = field.refine(field.text({ max: 2048, trim: false }), (uri) => {
  const fault = faultOfRedirectUri(uri);
  return fault ? new field.Fault(`${fault}: ${uri.slice(0, 100)}`, { code: "invalid", value: uri }) : uri;
});

export const redirectUris: field.Field<string[]> = field.refine(
  field.list(redirectUri),
  (uris) =>
    uris.length > MOST_REDIRECT_URIS
      ? new field.Fault(`may have at most ${MOST_REDIRECT_URIS} entries`, { code: "too_many", max: MOST_REDIRECT_URIS })
      : uris,
  { maxItems: MOST_REDIRECT_URIS },
);
