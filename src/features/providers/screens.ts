import type { Context } from "../../core/context.js";
import { ownerFields } from "../../core/logins/confirm.js";
import { webProviders } from "../../platform/settings/groups/providers.js";
import * as field from "../../platform/shapes/fields.js";
import { buttonForm, form } from "../../web/pages/controls.js";
import {
  type Block,
  type Outcome,
  publicForm,
  publicPage,
  redirect,
  type Screen,
  type Screens,
  userBlock,
  userForm,
  userPage,
} from "../../web/pages/declare.js";
import { LOGIN_PATH, SECURITY_PATH, SIGN_UP_PATH } from "../../web/pages/paths.js";
import type { UserVisit } from "../../web/pages/visit.js";
import {
  beforeChange,
  cancelButton,
  removalPage,
  toSecurity,
  verifyFirst,
  type WayPages,
  wayRow,
} from "../../web/pages/ways-in.js";
import { actions, rows, section } from "../../web/pages/widgets.js";
import { linkIdentity } from "./exchange.js";
import { IDENTITIES, type LinkedIdentity } from "./identities.js";
import { findCode } from "./records.js";
import { RETURN_PATH } from "./round-trip.js";
import { beginTrip, endTrip, LINK_PATH, LINKS, resumeLogin, titleOf } from "./trip.js";

function nameOf({ provider, email }: Pick<LinkedIdentity, "provider" | "email">): string {
  return email === null ? titleOf(provider) : `${titleOf(provider)} (${email})`;
}

const PAGES: WayPages<LinkedIdentity> = {
  kind: IDENTITIES,
  removalPath: "/account/security/identities/:id",
  removalTitle: "provider.remove-title",
  nameOf,
};

function loginBlock(context: Context): Block {
  return {
    on: [LOGIN_PATH, SIGN_UP_PATH],
    order: 20,
    async show(visit) {
      const linked = visit.confirming && (await IDENTITIES.list(context.store.read, visit.confirming.user.id));
      const offered = webProviders(context.settings).filter(
        ({ name }) => linked?.some(({ provider }) => provider === name) ?? true,
      );
      if (offered.length === 0) return undefined;
      visit.leadsElsewhere = true;
      return offered.map(({ name: provider }) => {
        const label = visit.t("provider.continue", { provider: titleOf(provider) });
        return buttonForm(visit, "provider", label, { kind: "secondary", hidden: { provider } });
      });
    },
    forms: {
      provider: publicForm({
        fields: { provider: field.name },
        limit: "public",
        submit: (visit, { provider }) => beginTrip(visit, provider, null),
      }),
    },
  };
}

function securityBlock(context: Context): Block {
  return userBlock({
    on: [SECURITY_PATH],
    order: 40,
    async show(visit) {
      const { t, user } = visit;
      const identities = await IDENTITIES.list(context.store.read, user.id);
      const offered = user.email_verified ? webProviders(context.settings) : [];
      if (identities.length + webProviders(context.settings).length === 0) return undefined;
      visit.leadsElsewhere ||= offered.length > 0;
      const buttons = offered.map(({ name: provider }) =>
        buttonForm(visit, "link-provider", t("provider.link", { provider: titleOf(provider) }), {
          hidden: { provider },
        }),
      );
      return section(
        { title: t("provider.title"), lead: t("provider.lead"), id: "providers" },
        verifyFirst(visit),
        rows(identities.map((identity) => wayRow(visit, PAGES, identity))),
        buttons.length > 0 && actions(buttons),
      );
    },
    forms: {
      "link-provider": userForm({
        fields: { provider: field.name },
        submit: (visit, { provider }) => beforeChange(visit) ?? beginTrip(visit, provider, visit.user.id),
      }),
    },
  });
}

/** The identity that this user has just brought back from a provider. */
async function waitingLink(visit: UserVisit) {
  const link = await LINKS.recall(visit);
  if (link?.userId !== visit.user.id) return undefined;
  const code = await findCode(visit.context, link.data.code, link.data.code_verifier);
  return code && { code, proof: link.data };
}

function tooLate(visit: UserVisit): Outcome {
  const isOver = visit.request.method === "GET";
  return redirect(visit.url(SECURITY_PATH), isOver ? undefined : visit.t("problem.expired"), "warn");
}

function linkPage(context: Context): Screen {
  return userPage({
    path: LINK_PATH,
    async show(visit) {
      const { t } = visit;
      const { code } = (await waitingLink(visit)) ?? {};
      if (!code) return tooLate(visit);
      const title = t("provider.link", { provider: titleOf(code.provider) });
      const name = nameOf({ provider: code.provider, email: code.email ?? code.name });
      return (
        beforeChange(visit) ?? {
          title,
          lead: visit.rich("provider.link-lead", { name, address: visit.user.email }),
          back: toSecurity(visit),
          content: form(visit, "link", (f) => [f.confirmOwner(), actions(f.submit(title), cancelButton(visit))], {
            hidden: { shown: code.hash },
          }),
        }
      );
    },
    forms: {
      link: userForm({
        fields: { shown: field.name, ...ownerFields(context) },
        errors: { CONFLICT: "provider.cannot-link", code: "problem.expired" },
        async submit(visit, { shown, ...owner }) {
          const link = await waitingLink(visit);
          // Another tab may have brought back another identity than this page named.
          if (link?.code.hash !== shown) return tooLate(visit);
          const { provider } = await linkIdentity(context, visit.caller, { ...link.proof, ...owner });
          await LINKS.forget(visit);
          return redirect(visit.url(SECURITY_PATH), visit.t("provider.linked", { provider: titleOf(provider) }));
        },
      }),
    },
  });
}

export function screens(context: Context): Screens {
  return {
    pages: [
      publicPage({ path: RETURN_PATH, limit: null, show: endTrip }),
      linkPage(context),
      removalPage(context, PAGES),
    ],
    blocks: [loginBlock(context), securityBlock(context)],
    resumes: { provider: resumeLogin },
  };
}
