import {
  auditFailedLogin,
  counted,
  finishLogin,
  type HalfLogin,
  isWrongCode,
  type LoginAnswer,
  type LoginRequest,
  loginError,
} from "../../core/logins/finish.js";
import { codeOf, NarthexError } from "../../platform/errors.js";
import { networkOf } from "../../platform/limits/address.js";
import type { Count } from "../../platform/limits/limiter.js";
import * as field from "../../platform/shapes/fields.js";
import type { UserRow } from "../../platform/storage/schema.js";
import { html } from "../../platform/texts/html.js";
import { form } from "../../web/pages/controls.js";
import { type Outcome, Problem, publicForm, publicPage, redirect } from "../../web/pages/declare.js";
import { enter, HALF_LOGINS } from "../../web/pages/log-in.js";
import type { Recalled } from "../../web/pages/memory.js";
import { LOGIN_PATH, SECOND_FACTOR_PATH } from "../../web/pages/paths.js";
import type { Visit } from "../../web/pages/visit.js";

function isUnchanged(user: UserRow, { passwordVersion, emailKey }: HalfLogin): boolean {
  return user.password_version === passwordVersion && user.email_key === emailKey;
}

/** The login that this browser has begun, unless its account has been recovered since. */
async function waitingLogin(visit: Visit) {
  const half = await HALF_LOGINS.recall(visit);
  if (!half) return undefined;
  const users = visit.context.store.read.selectFrom("users").selectAll();
  const user = await users.where("id", "=", half.data.userId).executeTakeFirst();
  return user && isUnchanged(user, half.data) ? { half, user } : undefined;
}

/** For a method that has nothing more to do. */
async function finish({ context }: Visit, half: Recalled<HalfLogin>, request: LoginRequest): Promise<LoginAnswer> {
  const { method, details, userId } = half.data;
  const outcome = await context.store.write(async (tx) => {
    const holds = async (user: UserRow) => isUnchanged(user, half.data) && HALF_LOGINS.secrets.hold(tx, half);
    const result = await finishLogin(context, tx, { ...half.data, holds }, request);
    if (typeof result !== "string") await HALF_LOGINS.secrets.use(tx, half);
    else await auditFailedLogin(context, tx, request, userId, { reason: result, method, ...details });
    return result;
  });
  if (typeof outcome !== "string") return outcome;
  throw loginError(outcome, new NarthexError("INVALID_CREDENTIALS", "This login has ended."));
}

function startAgain(visit: Visit): Outcome {
  // Back, or another tab, after the login was finished.
  if (visit.session && !visit.carried.again) return redirect(visit.returnTo);
  return redirect(visit.step(LOGIN_PATH), visit.t("problem.expired"), "warn");
}

async function submit(visit: Visit, { otp, account }: { otp: string; account: number | undefined }): Promise<Outcome> {
  const { context, site, device } = visit;
  const { half } = (await waitingLogin(visit)) ?? {};
  if (!half) return startAgain(visit);
  // Another tab has begun a login as somebody else, who is not to be charged with this code.
  if (account !== undefined && account !== half.userId) return redirect(visit.here);
  const { resume } = half.data;
  const request = { ...device, otp };
  const own = resume && site.resumes[resume.name];
  if (resume && !own) return startAgain(visit);
  // The first step was counted as a login, and may have been the address's last. So here only failures count, and they
  // are refused by a count of their own.
  const network = networkOf(device.address);
  const counts: Count[] = [
    { name: "login", key: `otp:${network}` },
    { name: "login", key: network, exempt: true },
  ];
  return context.limiter.guess(counts, async (wrong) => {
    try {
      const answer = own
        ? own(visit, resume.data as never, request)
        : counted(context, () => finish(visit, half, request));
      return await enter(visit, await answer);
    } catch (error) {
      wrong();
      if (isWrongCode(error)) throw new Problem(visit.t("problem.code"), "otp", 401);
      if (error instanceof Problem) return redirect(visit.step(LOGIN_PATH), error.message, "danger");
      if (codeOf(error) !== "INVALID_CREDENTIALS") throw error;
      await HALF_LOGINS.forget(visit);
      return startAgain(visit);
    }
  });
}

export const secondFactorPage = publicPage({
  path: SECOND_FACTOR_PATH,
  limit: null,
  async show(visit) {
    const { t } = visit;
    const { user } = (await waitingLogin(visit)) ?? {};
    if (!user) return startAgain(visit);
    return {
      title: t("login.code-title"),
      lead: visit.rich("login.code-lead", { address: user.email }),
      content: form(visit, "otp", (f) => [f.otp(true), f.submit(t("ui.continue"))], { hidden: { account: user.id } }),
      after: html`<a href="${visit.step(LOGIN_PATH)}">${t("login.back")}</a>`,
    };
  },
  forms: { otp: publicForm({ fields: { otp: field.name, account: field.optional(field.id) }, submit }) },
});
