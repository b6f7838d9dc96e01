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
import { setCookie } from "../guard.js";
import { offersOf } from "../offers.js";
import { ownerRoute, type Routes, signInRoute } from "../route.js";

export const accessRoutes = {
  "POST /sign-in/link": signInRoute({
    body: { secret: linkSecret },
    async action({ context, address, consoleUrl, reply, body }) {
      setCookie(reply, consoleUrl, await signInWithLink(context, address, body.secret));
    },
  }),

  "POST /sign-in/challenge": signInRoute({
    action: ({ context, consoleUrl }) => beginPasskeySignIn(context, consoleUrl),
  }),

  "POST /sign-in/passkey": signInRoute({
    body: { credential: assertion },
    async action({ context, address, consoleUrl, reply, body }) {
      setCookie(reply, consoleUrl, await signInWithPasskey(context, address, consoleUrl, body.credential));
    },
  }),

  "GET /owner": ownerRoute({
    action: async ({ context, signIn }): Promise<Owner> => ({
      user: signIn.user,
      abilities: knownAbilities(context.settings),
      grantable: context.settings.grantableAbilities,
      families: context.settings.abilityFamilies,
      ...(await offersOf(context)),
    }),
  }),

  "POST /sign-out": ownerRoute({
    async action({ context, actor, signIn, consoleUrl, reply }) {
      await signOut(context, actor, signIn);
      setCookie(reply, consoleUrl, null);
    },
  }),

  "GET /passkeys": ownerRoute({ action: ({ context, signIn }) => listPasskeys(context, signIn) }),

  "POST /passkeys/challenge": ownerRoute({
    action: ({ context, consoleUrl, signIn }) => beginAddingPasskey(context, consoleUrl, signIn),
  }),

  "POST /passkeys": ownerRoute({
    body: { name: field.name, credential: registration },
    action: ({ context, actor, consoleUrl, signIn, body }) =>
      addPasskey(context, actor, consoleUrl, signIn, body.name, body.credential),
  }),

  "DELETE /passkeys/:id": ownerRoute({
    action: ({ context, actor, signIn, id }) => removePasskey(context, actor, signIn, id()),
  }),
} satisfies Routes;
