import type { Context } from "../../core/context.js";
import { ownerFields } from "../../core/logins/confirm.js";
import { notFound } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import { type Html, html } from "../../platform/texts/html.js";
import { assertion, registration } from "../../platform/webauthn/answers.js";
import type { RelyingParty } from "../../platform/webauthn/options.js";
import { form } from "../../web/pages/controls.js";
import {
  type Block,
  type Download,
  publicForm,
  redirect,
  type Screen,
  type Screens,
  userBlock,
  userForm,
  userPage,
} from "../../web/pages/declare.js";
import { logIn } from "../../web/pages/log-in.js";
import { LOGIN_PATH, SECURITY_PATH } from "../../web/pages/paths.js";
import type { Visit } from "../../web/pages/visit.js";
import {
  beforeChange,
  cancelButton,
  removalPage,
  toSecurity,
  verifyFirst,
  type WayPages,
  wayRow,
} from "../../web/pages/ways-in.js";
import { actions, linkButton, notice, rows, section } from "../../web/pages/widgets.js";
import { addPasskey, beginAddingPasskey } from "./add.js";
import { beginPasskeyLogin, loginWithPasskey } from "./login.js";
import { partyAt } from "./party.js";
import { PASSKEY_SCRIPT } from "./script.js";
import { PASSKEYS, type UserPasskey } from "./stored.js";

const ADD_PATH = "/account/security/new-passkey";

const PAGES: WayPages<UserPasskey> = {
  kind: PASSKEYS,
  removalPath: "/account/security/passkeys/:id",
  removalTitle: "passkey.remove-title",
  nameOf: ({ name }) => name,
};

function partyFor({ context, origin }: Visit): RelyingParty {
  const party = partyAt(context.settings, origin);
  if (!party) throw notFound("Page");
  return party;
}

/** A form carries the authenticator's answer as JSON. */
function fromJson<T>(answer: field.Field<T>): field.Field<T> {
  return field.refine(field.text({ max: 50_000 }), (text, source) => {
    try {
      return answer.read(JSON.parse(text), source);
    } catch {
      return new field.Fault("must be JSON");
    }
  });
}

/** The script asks for the options when it needs them, since a page may stand open for longer than they last. */
function forScript(options: object): Download {
  return { filename: "options.json", type: "application/json", body: JSON.stringify(options) };
}

function scriptParts({ t }: Visit, credential: unknown = ""): Html {
  return html`<input type="hidden" name="credential" value="${String(credential)}">
<div class="notice danger" role="alert" data-failed="${t("passkey.failed")}" data-exists="${t("passkey.exists")}" hidden></div>`;
}

function loginBlock(context: Context): Block {
  return {
    on: [LOGIN_PATH],
    order: 15,
    async show(visit) {
      const { confirming } = visit;
      if (!partyAt(context.settings, visit.origin)) return undefined;
      if (confirming && !(await PASSKEYS.canLogIn(context.settings, context.store.read, confirming.user.id)))
        return undefined;
      return form(visit, "passkey", (f) => [scriptParts(visit), f.submit(visit.t("passkey.log-in"), "secondary")], {
        with: { "data-passkey": "get", hidden: visit.failure?.typed._form !== "passkey" },
      });
    },
    forms: {
      passkey: publicForm({
        fields: { credential: fromJson(assertion) },
        limit: "login",
        errors: { INVALID_CREDENTIALS: "passkey.refused", credential: "passkey.refused" },
        submit: (visit, { credential }) =>
          logIn(visit, (request) =>
            loginWithPasskey(context, partyFor(visit), request, { credential, device_name: undefined }),
          ),
      }),
      "passkey-options": publicForm({
        limit: "public",
        submit: async (visit) => forScript(await beginPasskeyLogin(context, partyFor(visit))),
      }),
    },
  };
}

function securityBlock(context: Context): Block {
  return userBlock({
    on: [SECURITY_PATH],
    order: 30,
    async show(visit) {
      const { t, user } = visit;
      const passkeys = await PASSKEYS.list(context.store.read, user.id);
      const canAdd = user.email_verified && partyAt(context.settings, visit.origin) !== undefined;
      const action = canAdd && linkButton(visit.url(ADD_PATH), t("passkey.add"), "secondary small");
      return section(
        { title: t("passkey.title"), lead: t("passkey.lead"), action, id: "passkeys" },
        verifyFirst(visit),
        rows(passkeys.map((passkey) => wayRow(visit, PAGES, passkey))),
      );
    },
  });
}

function addPage(context: Context): Screen {
  return userPage({
    path: ADD_PATH,
    show(visit) {
      const { t, failure } = visit;
      const isStillGood = failure && !failure.problems.has("credential") && !failure.problems.has("");
      const content = form(
        visit,
        "add-passkey",
        (f) => [
          scriptParts(visit, isStillGood ? failure.typed.credential : ""),
          f.input({
            name: "name",
            label: t("ui.name"),
            hint: t("passkey.name-hint"),
            autocomplete: "off",
            autofocus: true,
          }),
          f.confirmOwner(),
          actions(f.submit(t("passkey.add")), cancelButton(visit)),
        ],
        { with: { "data-passkey": "create", hidden: true } },
      );
      const unsupported = html`<div class="stack" data-no-passkeys>${notice(t("passkey.unsupported"), "warn")}${actions(cancelButton(visit))}</div>`;
      return (
        beforeChange(visit) ?? {
          title: t("passkey.add"),
          lead: t("passkey.lead"),
          back: toSecurity(visit),
          content: [unsupported, content],
        }
      );
    },
    forms: {
      "add-passkey": userForm({
        fields: { name: field.name, credential: fromJson(registration), ...ownerFields(context) },
        errors: { credential: "passkey.failed", CONFLICT: "passkey.cannot-add" },
        async submit(visit, input) {
          await addPasskey(context, partyFor(visit), visit.caller, input);
          return redirect(visit.url(SECURITY_PATH), visit.t("passkey.added"));
        },
      }),
      // It asks first, so that no device makes a passkey which a new login would then make useless.
      "passkey-options": userForm({
        submit: async (visit) =>
          beforeChange(visit) ?? forScript(await beginAddingPasskey(context, partyFor(visit), visit.caller)),
      }),
    },
  });
}

export function screens(context: Context): Screens {
  return {
    pages: [addPage(context), removalPage(context, PAGES)],
    blocks: [loginBlock(context), securityBlock(context)],
    script: PASSKEY_SCRIPT,
  };
}
