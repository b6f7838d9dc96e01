import type { Table } from "../source/table.js";
import { snakeCase, squashed } from "../text.js";

const BRANDS =
  "google|git_?hub|git_?lab|bitbucket|facebook|fb|twitter|apple|linked_?in|microsoft|azure|discord|slack|auth0|okta|" +
  "keycloak|authentik|workos|twitch|spotify|instagram|tiktok|reddit|steam|telegram|yahoo|yandex|vk|vkontakte|kakao|naver";
const KINDS = "sso|oauth|oidc|openid|saml|ldap|social|socialite|external_auth";
const ID = "(user_|account_)?(id|uid|sub|subject)";

const BRAND = new RegExp(`^(${BRANDS})$`);
const BRANDED_SUBJECT = new RegExp(`^(${BRANDS})_${ID}$`);
const SUBJECT = new RegExp(`^((${BRANDS}|${KINDS}|provider)_${ID}|oauth|socialite)$`);
/** These are a subject only in a table of social logins. */
const PLAIN_SUBJECT = new RegExp(`(^|_)(provider|driver|external|remote)_${ID}$|^(uid|sub|subject)$`);
const SOCIAL_TABLE = new RegExp(`${KINDS}|identit|(linked|connected)_?account`);
/** These have providers too, and many rows. */
const OTHER_TABLE = /(payment|payout|transaction|order|invoice|subscription|message|notification|post|log|event)s?$/;
/** In the order in which they are trusted. */
const PROVIDER = [
  new RegExp(`^((${KINDS}|auth|login|identity)_(account_)?)?(provider|driver)(_(name|type|key|slug))?$`),
  new RegExp(`^((${KINDS}|auth|login)_(type|method|service|network|source)|service)$`),
  new RegExp(`^((${KINDS}|auth|identity)_)?(provider|connection)_id$`),
];
/** In a table of social logins, these may stand for the provider, by a name or by a number. */
const VAGUE_PROVIDER = /^(network|platform|type|kind|source|site)(_(id|name))?$/;
const ISSUER = /(^|_)(issuer|iss|(issuer|instance|server|base)_url)$/;

export function isBrand(word: string): boolean {
  return BRAND.test(squashed(word));
}

/** The provider in a name such as `google_id`. */
export function brandOf(column: string): string | undefined {
  return BRANDED_SUBJECT.exec(snakeCase(column))?.[1]?.replace("_", "").replace(/^fb$/, "facebook");
}

export function mayHoldLogins({ name }: Table, hasProvider: boolean): boolean {
  return (hasProvider || SOCIAL_TABLE.test(snakeCase(name))) && !OTHER_TABLE.test(snakeCase(name));
}

/** The column that says at which provider a subject is. Of several, one that starts as the subject's does. */
export function providerColumn(table: Table, subject: string): string | undefined {
  const start = (column: string): string | undefined => snakeCase(column).split("_")[0];
  const found = PROVIDER.flatMap((form) => table.columnNames.filter((name) => form.test(snakeCase(name))));
  const others = found.filter((name) => name !== subject);
  const [first] = others;
  return others.find((name) => start(name) === start(subject) && !/id$/i.test(name)) ?? first;
}

export function vagueProviderColumn(table: Table): string | undefined {
  return table.columnNames.find((name) => VAGUE_PROVIDER.test(snakeCase(name)));
}

export function issuerColumn(table: Table): string | undefined {
  return table.columnNames.find((name) => ISSUER.test(snakeCase(name)));
}

/** The columns that seem to hold a user's id at a provider. */
export function subjectColumns(table: Table, isUsers: boolean): string[] {
  const found = table.columnNames.filter((column) => {
    const name = snakeCase(column);
    if (isUsers || name !== "account_id") return SUBJECT.test(name) || (!isUsers && PLAIN_SUBJECT.test(name));
    // Beside any other column, it is more likely the app's own account, whose number is a stranger's at GitHub.
    return squashed(providerColumn(table, column) ?? "") === "providerid";
  });
  return found.filter((column) => !found.some((other) => providerColumn(table, other) === column));
}
