import { accountExtras } from "../features/account/extras.js";
import { account } from "../features/account/index.js";
import { accountPages } from "../features/account-pages/index.js";
import { admin } from "../features/admin/index.js";
import { consoleAccess } from "../features/console-access/index.js";
import { emailCodes } from "../features/email-codes/index.js";
import { events } from "../features/events/index.js";
import { forbidden } from "../features/forbidden/index.js";
import { invitations } from "../features/invitations/index.js";
import { keys } from "../features/keys/index.js";
import { loginPages } from "../features/login-pages/index.js";
import { oauth } from "../features/oauth/index.js";
import { orgs } from "../features/orgs/index.js";
import { passkeys } from "../features/passkeys/index.js";
import { passwords } from "../features/passwords/index.js";
import { passwordLoginPages } from "../features/passwords/login-pages.js";
import { providers } from "../features/providers/index.js";
import { nativeSignIn } from "../features/providers/native.js";
import { search } from "../features/search/index.js";
import { sessions } from "../features/sessions/index.js";
import { site } from "../features/site/index.js";
import { tokens } from "../features/tokens/index.js";
import { twoFactor } from "../features/two-factor/index.js";
import type { Feature } from "../web/feature.js";
/** Every feature. A new one joins here, and nowhere else in the wiring. */
export const FEATURES: readonly Feature[] = [
  passwords,
  account,
  accountExtras,
  tokens,
  sessions,
  twoFactor,
  passkeys,
  providers,
  nativeSignIn,
  loginPages,
  passwordLoginPages,
  accountPages,
  forbidden,
  invitations,
  emailCodes,
  keys,
  oauth,
  orgs,
  admin,
  consoleAccess,
  events,
  site,
  search,
];
