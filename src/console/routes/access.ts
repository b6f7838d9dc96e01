import { linkSecret } from "../../core/links.js";
import { knownAbilities } from "../../core/tokens/abilities.js";
import { signInWithLink } from "../../features/console-access/links.js";
import {
  addPasskey,
  beginAddingPasskey,
  beginPasskeySignIn,
  listPasskeys,
  removePasskey,
  signInWithPasskey,
} from "../../features/console-access/passkeys.js";
import { signOut } from "../../features/console-access/sign-ins.js";
import * as field from "../../platform/shapes/fields.js";
import { assertion, registration } from "../../platform/webauthn/answers.js";
import type { Owner } from "../answers.js";
import { setCookie } from "../cookie.js";
import type { Call, Routes } from "../route.js";

export const signInRoutes: Routes<Call> = {
  async "POST /sign-in/link"({ context, address, consoleUrl, reply, body }) {
    setCookie(reply, consoleUrl, await signInWithLink(context, address, body({ secret: linkSecret }).secret));
  },

  "POST /sign-in/challenge": ({ context, consoleUrl }) => beginPasskeySignIn(context, consoleUrl),

  async "POST /sign-in/passkey"({ context, address, consoleUrl, reply, body }) {
    const { credential } = body({ credential: assertion });
    setCookie(reply, consoleUrl, await signInWithPasskey(context, address, consoleUrl, credential));
  },
};

export const accessRoutes: Routes = {
  "GET /owner": ({ context, signIn }): Owner => ({
    user: signIn.user,
    abilities: knownAbilities(context.settings),
    grantable: context.settings.grantableAbilities,
    families: context.settings.abilityFamilies,
  }),

  async "POST /sign-out"({ context, actor, signIn, consoleUrl, reply }) {
    await signOut(context, actor, signIn);
    setCookie(reply, consoleUrl, null);
  },

  "GET /passkeys": ({ context, signIn }) => listPasskeys(context, signIn),

  "POST /passkeys/challenge": ({ context, consoleUrl, signIn }) => beginAddingPasskey(context, consoleUrl, signIn),

  "POST /passkeys"({ context, actor, consoleUrl, signIn, body }) {
    const { name, credential } = body({ name: field.name, credential: registration });
    return addPasskey(context, actor, consoleUrl, signIn, name, credential);
  },

  "DELETE /passkeys/:id": ({ context, actor, signIn, id }) => removePasskey(context, actor, signIn, id()),
};
