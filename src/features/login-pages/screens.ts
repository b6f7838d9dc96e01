import { clearingCookie, sessionCookies } from "../../core/gate/credential.js";
import { sha256 } from "../../platform/secrets.js";
import { type Content, html } from "../../platform/texts/html.js";
import { SECOND } from "../../platform/time.js";
import { form } from "../../web/pages/controls.js";
import { type Outcome, Problem, publicForm, publicPage, redirect, type Screens } from "../../web/pages/declare.js";
import { dropDraft } from "../../web/pages/drafts.js";
import { endLogin, HALF_LOGINS } from "../../web/pages/log-in.js";
import { FORGOT_PATH, LOGIN_PATH, LOGOUT_PATH, SIGN_UP_PATH } from "../../web/pages/paths.js";
import type { Visit } from "../../web/pages/visit.js";
import { linkButton, notice } from "../../web/pages/widgets.js";
import { secondFactorPage } from "./second-factor.js";

/** The password's form, which is the first block, and a button for each other method. */
async function methods(visit: Visit): Promise<Content> {
  const blocks = await visit.blocks();
  const first = visit.confirming?.hasPassword === false ? undefined : blocks.shift();
  const divider = first && html`<p class="divider">${visit.t("login.or")}</p>`;
  return [first, blocks.length > 0 && html`<div class="methods">${divider}${blocks}</div>`];
}

function maySignUp({ context, carried }: Visit): boolean {
  return context.settings.registration !== "closed" || carried.invitation !== undefined;
}

/**
 * Whether somebody who is logged in was only sent here on their way elsewhere. If they come straight back, that place
 * cannot see the session, and the page ends the loop.
 */
function passesThrough({ session, carried, failure, cookies }: Visit): boolean {
  if (!session || !carried.return_to || carried.again || carried.invitation || failure) return false;
  const mark = sha256(carried.return_to).slice(0, 16);
  if (cookies.get("passed") === mark) return false;
  cookies.set("passed", mark, 5 * SECOND);
  return true;
}

function whoIsIn({ session, rich, t, returnTo }: Visit): Content {
  if (!session) return undefined;
  const address = session.user.email;
  return notice(
    html`${rich("login.already", { address })} <a href="${returnTo}" rel="noreferrer">${t("ui.continue")}</a>`,
  );
}

async function showLogin(visit: Visit): Promise<Outcome> {
  const { t, confirming } = visit;
  if (passesThrough(visit)) return redirect(visit.returnTo);
  if (confirming) {
    const { email } = confirming.user;
    const first = html`<p class="centered"><a href="${visit.step(FORGOT_PATH)}">${t("login.get-password")}</a></p>`;
    return {
      title: t("login.again-title"),
      lead: visit.rich("login.again-lead", { address: email }),
      content: [await methods(visit), !confirming.hasPassword && first],
      // Not to return_to, which would ask again.
      after: html`<a href="${visit.url("/account")}">${t("ui.cancel")}</a>`,
    };
  }
  const signUp = html`${t("login.no-account")} <a href="${visit.step(SIGN_UP_PATH)}">${t("sign-up.link")}</a>`;
  return {
    title: t("login.title"),
    lead: t("login.lead"),
    content: [whoIsIn(visit), await methods(visit)],
    after: maySignUp(visit) && signUp,
  };
}

async function showSignUp(visit: Visit): Promise<Outcome> {
  const { t } = visit;
  if (passesThrough(visit)) return redirect(visit.returnTo);
  if (visit.carried.again) return redirect(visit.step(LOGIN_PATH));
  const page = {
    title: t("sign-up.title"),
    after: html`${t("sign-up.has-account")} <a href="${visit.step(LOGIN_PATH)}">${t("ui.log-in")}</a>`,
  };
  if (!maySignUp(visit)) return { ...page, content: notice(t("problem.closed")), status: 403 };
  return { ...page, content: [whoIsIn(visit), await methods(visit)] };
}

const logoutPage = publicPage({
  path: LOGOUT_PATH,
  limit: null,
  show(visit) {
    const { session, t } = visit;
    if (!session) return redirect(visit.step(LOGIN_PATH));
    return {
      title: t("logout.title"),
      lead: visit.rich("login.already", { address: session.user.email }),
      content: form(visit, "logout", (f) => [
        f.submit(t("ui.log-out")),
        linkButton(visit.url("/account"), t("ui.cancel"), "quiet"),
      ]),
    };
  },
  forms: {
    logout: publicForm({
      async submit(visit) {
        const { session, request, context, carried } = visit;
        const { values } = sessionCookies(context.settings, request.headers.cookie, request.ctx.secure);
        // The gate takes neither of two cookies that differ, so a session would live on.
        if (new Set(values).size > 1) throw new Problem(visit.t("problem.other"), undefined, 403);
        if (session) await endLogin(visit, session.caller);
        await HALF_LOGINS.forget(visit);
        dropDraft(visit);
        const cookie = clearingCookie(context.settings, { cookie: request.headers.cookie }, request.ctx.secure);
        if (cookie) visit.cookies.headers.push(cookie);
        return carried.return_to
          ? redirect(carried.return_to)
          : redirect(visit.url(LOGIN_PATH), visit.t("logout.done"));
      },
    }),
  },
});

export function screens(): Screens {
  return {
    // Each form has a limit of its own. Looking at the page must not use up that of a whole office.
    pages: [
      publicPage({ path: LOGIN_PATH, limit: null, show: showLogin }),
      publicPage({ path: SIGN_UP_PATH, limit: null, show: showSignUp }),
      secondFactorPage,
      logoutPage,
    ],
  };
}
