import { account } from "./areas/account/en.js";
import { apps } from "./areas/apps/en.js";
import { common } from "./areas/common/en.js";
import { forbidden } from "./areas/forbidden/en.js";
import { invitations } from "./areas/invitations/en.js";
import { keys } from "./areas/keys/en.js";
import { login } from "./areas/login/en.js";
import { orgs } from "./areas/orgs/en.js";

/** The keys and their placeholders are published: owners' files name them. Add to them, and change none. */
export const en = { ...common, ...login, ...account, ...forbidden, ...invitations, ...keys, ...apps, ...orgs } as const;
