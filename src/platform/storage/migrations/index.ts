import type { Db, Dialect } from "../store.js";
import { accounts } from "./001-accounts.js";
import { site } from "./002-site.js";
import { ownersConsole } from "./003-console.js";
import { originsAndGrants } from "./004-origins-and-grants.js";
import { events } from "./005-events.js";
import { languages } from "./006-languages.js";
import { installation } from "./007-installation.js";
import { sessions } from "./008-sessions.js";
import { providers } from "./009-providers.js";
import { passkeys } from "./010-passkeys.js";
import { kindsAndSecrets } from "./011-kinds-and-secrets.js";
import { search } from "./012-search.js";
import { terms } from "./013-terms.js";
import { orgs } from "./014-orgs.js";
import { invitations } from "./015-invitations.js";
import { keys } from "./016-keys.js";
import { apps } from "./017-apps.js";

/** Applied in the order of their names. Never edit one that has been released: add another. */
export const MIGRATIONS: Record<string, (db: Db, dialect: Dialect) => Promise<void>> = {
  "001-accounts": accounts,
  "002-site": site,
  "003-console": ownersConsole,
  "004-origins-and-grants": originsAndGrants,
  "005-events": events,
  "006-languages": languages,
  "007-installation": installation,
  "008-sessions": sessions,
  "009-providers": providers,
  "010-passkeys": passkeys,
  "011-kinds-and-secrets": kindsAndSecrets,
  "012-search": search,
  "013-terms": terms,
  "014-orgs": orgs,
  "015-invitations": invitations,
  "016-keys": keys,
  "017-apps": apps,
};
