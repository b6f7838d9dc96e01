import type { Context } from "../../core/context.js";
import { BAD_TOKEN } from "../../core/gate/check.js";
import { standingOf } from "../../core/gate/conditions.js";
import { findTokenRow } from "../../core/tokens/find.js";
import { resendVerification } from "../../core/users/verification.js";
import { errorOf } from "../../platform/errors.js";
import { sha256 } from "../../platform/secrets.js";
import { type Content, html } from "../../platform/texts/html.js";
import { SECOND } from "../../platform/time.js";
import { buttonForm } from "../../web/pages/controls.js";
import { type Outcome, redirect, type Screen, userForm, userPage, type View } from "../../web/pages/declare.js";
import type { UserVisit } from "../../web/pages/visit.js";
import { rememberReturn } from "../../web/pages/way-back.js";
import { linkButton, notice } from "../../web/pages/widgets.js";

// A guard sends a browser here when its user has an ability, but not what the owner requires for it.

/** How long a browser is known to have just been sent back. */
const JUST_SENT = 10 * SECOND;

function card(visit: UserVisit, title: string, lead: Content, ...content: Content[]): View {
  const after = html`<a href="${visit.url("/account")}">${visit.t("ui.account")}</a>`;
  return { title, lead, content, after, layout: "card" };
}

/** A guard that sees another session than we do would send the browser straight here again. Then it waits for a click. */
function sendBack(visit: UserVisit): Outcome {
  const { t, cookies, returnTo } = visit;
  const mark = sha256(`${visit.query("needs")} ${returnTo}`).slice(0, 16);
  if (cookies.get("sent") === mark) {
    return card(visit, t("account.required-met"), undefined, linkButton(returnTo, t("ui.continue"), "primary"));
  }
  cookies.set("sent", mark, JUST_SENT);
  return redirect(returnTo);
}

function verifyFirst(visit: UserVisit, address: string): View {
  const { t, rich } = visit;
  rememberReturn(visit);
  return card(
    visit,
    t("page.verify-email.title"),
    rich("account.required-email", { address }),
    visit.query("checked") && notice(t("account.required-not-yet"), "warn"),
    linkButton(
      visit.step(visit.path, { needs: visit.query("needs"), checked: 1 }),
      t("account.required-opened"),
      "primary",
    ),
    buttonForm(visit, "resend", t("account.resend"), { kind: "secondary" }),
  );
}

function logInAgain(visit: UserVisit): string {
  return visit.url("/account/login", { again: 1, return_to: visit.returnTo });
}

async function show(context: Context, visit: UserVisit): Promise<Outcome> {
  const { read } = context.store;
  const { t, session, caller } = visit;
  const user = await read.selectFrom("users").selectAll().where("id", "=", caller.userId).executeTakeFirst();
  const token = await findTokenRow(read, caller.tokenId);
  if (!user || !token) throw errorOf(BAD_TOKEN);
  const standing = standingOf(user, token, context.clock());
  const needs = visit.query("needs");
  const again = linkButton(logInAgain(visit), t("account.log-in-again"), "primary");

  if (needs === "two_factor" && !standing.two_factor && session.hasTwoFactor) {
    return card(visit, t("account.required-two-factor"), t("account.required-code"), again);
  }
  // Two-factor takes a verified email.
  if (!standing.verified_email && (needs === "verified_email" || (needs === "two_factor" && !standing.two_factor))) {
    return verifyFirst(visit, user.pending_email ?? user.email);
  }
  if (needs === "two_factor" && !standing.two_factor) {
    const setUp = visit.url("/account/security/two-factor", { return_to: visit.returnTo });
    const button = linkButton(setUp, t("account.two-factor-set-up"), "primary");
    return card(visit, t("account.required-two-factor"), t("account.required-set-up"), button);
  }
  if (needs === "fresh_login" && !standing.fresh_login) {
    // A login of an earlier release can be recent and still not count.
    return session.isFresh
      ? card(visit, t("account.log-in-again"), t("account.log-in-first"), again)
      : redirect(logInAgain(visit));
  }
  return sendBack(visit);
}

export function requiredPage(context: Context): Screen {
  return userPage({
    path: "/account/required",
    show: (visit) => show(context, visit),
    forms: {
      resend: userForm({
        async submit(visit) {
          const address = await resendVerification(context, visit.caller);
          const here = visit.step(visit.path, { needs: visit.query("needs") });
          return redirect(here, address ? visit.t("account.link-sent", { address }) : undefined);
        },
      }),
    },
  });
}
