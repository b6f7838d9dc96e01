import type { Context } from "../../core/context.js";
import { checkLink, findUsedLink, isDeadLink, isMove, type Link } from "../../core/links.js";
import { knownPassword } from "../../platform/passwords/passwords.js";
import * as field from "../../platform/shapes/fields.js";
import { type Content, html } from "../../platform/texts/html.js";
import { linkTokenOf, secretField } from "../../web/links.js";
import { form } from "../../web/pages/controls.js";
import { publicForm, publicPage, redirect, type Screen, type View } from "../../web/pages/declare.js";
import type { Visit } from "../../web/pages/visit.js";
import { recallReturn } from "../../web/pages/way-back.js";
import { linkButton } from "../../web/pages/widgets.js";
import { verifyEmail } from "./verify.js";

const PATH = "/account/verify-email";

function verifyView(visit: Visit, token: string, { user, address }: Link): View {
  const { t, rich, session } = visit;
  const needsProof = visit.context.settings.emailLogin && session?.user.id !== user.id;
  const asksPassword = needsProof && user.password_hash !== null;
  const logIn = (): Content =>
    linkButton(
      visit.url(session ? "/account/logout" : "/account/login", { return_to: visit.url(PATH, { token }) }),
      t(session ? "ui.log-out" : "ui.log-in"),
      asksPassword ? "quiet" : "primary",
    );
  const button = form(
    visit,
    "verify",
    (f) => [
      asksPassword &&
        f.input({ name: "password", label: t("ui.password"), type: "password", autocomplete: "current-password" }),
      f.submit(t("page.verify-email.button")),
    ],
    { hidden: { token } },
  );
  return {
    title: t("page.verify-email.title"),
    lead: [
      t(isMove(user, address) ? "verify.move" : "verify.new-account"),
      " ",
      rich("page.verify-email.text", { address }),
    ],
    content: needsProof ? [html`<p>${t("account.verify-proof")}</p>`, asksPassword && button, logIn()] : button,
  };
}

function verifiedView(visit: Visit): View {
  const onward = recallReturn(visit) ?? visit.returnTo;
  return {
    title: visit.t("page.email-verified.title"),
    content: linkButton(onward, visit.t("ui.continue"), "primary"),
  };
}

function deadView(visit: Visit): View {
  return {
    title: visit.t("page.dead-link.title"),
    lead: visit.t("account.verify-dead"),
    content: linkButton(visit.url("/account"), visit.t("ui.account"), "primary"),
    status: 422,
  };
}

/** The page of a verification link, among the ready pages. */
export function verifyScreen(context: Context): Screen {
  return publicPage({
    path: PATH,
    async show(visit) {
      const token = linkTokenOf(visit);
      try {
        return verifyView(visit, token, await checkLink(context, "verify-email", token));
      } catch (error) {
        if (!isDeadLink(error)) throw error;
        visit.failure = undefined;
        return (await findUsedLink(context, "verify-email", token)) ? verifiedView(visit) : deadView(visit);
      }
    },
    forms: {
      verify: publicForm({
        fields: { token: secretField, password: field.optional(knownPassword) },
        async submit(visit, { token, password }) {
          const by = { address: visit.request.ctx.address, caller: visit.session?.caller, password };
          // The page then says whether the link is dead, or has just been used by the tap before.
          await verifyEmail(context, token, by).catch((error: unknown) => {
            if (!isDeadLink(error)) throw error;
          });
          return redirect(visit.url(PATH, { token }));
        },
      }),
    },
  });
}
