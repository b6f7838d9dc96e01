// A login or a link that begins on a ready page. The page is the app of an ordinary round trip, and keeps the verifier.

import { randomBytes } from "node:crypto";
import { counted, type LoginAnswer, type LoginRequest } from "../../core/logins/finish.js";
import { NarthexError } from "../../platform/errors.js";
import { randomSecret } from "../../platform/secrets.js";
import { providerNamed } from "../../platform/settings/groups/providers.js";
import { type Outcome, Problem, type Redirect, redirect } from "../../web/pages/declare.js";
import { HALF_LOGINS, logIn, otherUser } from "../../web/pages/log-in.js";
import { Memory } from "../../web/pages/memory.js";
import { problemsOf } from "../../web/pages/messages.js";
import { prefixAt } from "../../web/pages/origin.js";
import { LOGIN_PATH, SECURITY_PATH } from "../../web/pages/paths.js";
import { count } from "../../web/pages/serve.js";
import type { Carried, Visit } from "../../web/pages/visit.js";
import { exchangeCode, logInWith } from "./exchange.js";
import { DEAD_CODE } from "./identities.js";
import { challengeOf } from "./protocol.js";
import { type Code, findCode, findIdentity } from "./records.js";
import { queryOf, RETURN_PATH, startUrl } from "./round-trip.js";

export const LINK_PATH = "/account/security/link";

interface Trip {
  readonly provider: string;
  readonly verifier: string;
  readonly carried: Carried;
}

/** One that has a user is a link to their account. */
const TRIPS = new Memory<Trip>("trip");

/** A code that waits for its user to confirm the link. */
export const LINKS = new Memory<{ code: string; code_verifier: string }>("link");

const SPELLINGS = ["GitHub", "GitLab", "LinkedIn", "SSO", "OIDC", "ADFS", "AWS", "ID"];

/** `github` as GitHub, and `acme_sso` as Acme SSO. */
export function titleOf(provider: string): string {
  const spelt = (word: string): string =>
    SPELLINGS.find((known) => known.toLowerCase() === word) ?? word.replace(/^./, (first) => first.toUpperCase());
  return provider.split(/[_-]/).map(spelt).join(" ");
}

export async function beginTrip(visit: Visit, provider: string, linkTo: number | null): Promise<Redirect> {
  const { settings } = visit.context;
  if (!providerNamed(settings, provider)) throw new NarthexError("NOT_FOUND", "Provider not found.");
  const [verifier, state] = [randomSecret(), randomBytes(8).toString("hex")];
  await TRIPS.keep(visit, linkTo, { provider, verifier, carried: visit.carried }, state);
  const redirect_uri = visit.origin + visit.url(RETURN_PATH);
  const publicOrigin = String(settings.sessionOrigins?.[0]);
  const start = startUrl(publicOrigin + prefixAt(settings, publicOrigin), provider);
  return redirect(`${start}?${queryOf({ redirect_uri, code_challenge: challengeOf(verifier), state })}`);
}

interface Proved {
  readonly code: Code;
  readonly identity: { id: number; user_id: number };
}

/** After the second factor, which may take longer than the code lasts. */
export async function resumeLogin(
  visit: Visit,
  { code, identity }: Proved,
  request: LoginRequest,
): Promise<LoginAnswer> {
  const half = await HALF_LOGINS.recall(visit);
  if (!half) throw new NarthexError("INVALID_CREDENTIALS", DEAD_CODE);
  const { context } = visit;
  return counted(context, () =>
    logInWith(context, code, identity, request, (tx) => HALF_LOGINS.secrets.hold(tx, half)),
  );
}

async function finishTrip(visit: Visit, { provider, verifier }: Trip, linkTo: number | null): Promise<Outcome> {
  const { context, t } = visit;
  const given = visit.query("code");
  if (given === undefined) {
    const key = visit.query("error") === "access_denied" ? "provider.cancelled" : "provider.failed";
    throw new Problem(t(key, { provider: titleOf(provider) }));
  }
  const code = await findCode(context, given, verifier);
  if (!code) throw new Problem(t("problem.expired"));
  const identity = await findIdentity(context.store.read, code);
  const proof = { code: given, code_verifier: verifier };

  if (linkTo !== null) {
    if (visit.session?.user.id !== linkTo) throw new Problem(t("problem.expired"));
    if (identity?.user_id === linkTo)
      return redirect(visit.url(SECURITY_PATH), t("provider.linked", { provider: titleOf(provider) }));
    if (identity) throw new Problem(t("provider.taken"));
    await LINKS.keep(visit, linkTo, proof);
    return redirect(visit.url(LINK_PATH));
  }
  // Before the exchange, which would make an account for an identity that has none.
  const problem = otherUser(visit, identity?.user_id);
  if (problem) throw problem;
  await count(visit, "login");
  const input = { ...proof, device_name: undefined, otp: undefined, language: undefined };
  return logIn(visit, (request) => exchangeCode(context, request, input), {
    name: "provider",
    data: { code, identity },
  });
}

const WORDS = {
  CONFLICT: "provider.has-account",
  FORBIDDEN: "provider.no-email",
  INVALID_CREDENTIALS: "problem.expired",
} as const;

/** Where the browser comes back. It always leads on, so that no page has the code in its address. */
export async function endTrip(visit: Visit): Promise<Outcome> {
  const state = /^[\da-f]{16}$/.exec(visit.query("state") ?? "")?.[0];
  const trip = state ? await TRIPS.recall(visit, state) : undefined;
  if (!trip) {
    // As after Back.
    return visit.session
      ? redirect(visit.returnTo)
      : redirect(visit.url(LOGIN_PATH), visit.t("problem.expired"), "warn");
  }
  await TRIPS.forget(visit, state);
  visit.carried = trip.data.carried;
  try {
    return await finishTrip(visit, trip.data, trip.userId);
  } catch (error) {
    if (!(error instanceof Problem || error instanceof NarthexError)) throw error;
    const [text] = problemsOf(visit.texts, error, WORDS).values();
    const back = trip.userId === null ? visit.step(LOGIN_PATH) : visit.url(SECURITY_PATH);
    return redirect(back, text, visit.query("error") === "access_denied" ? "info" : "danger");
  }
}
