import { gzipSync } from "node:zlib";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import { loginNeeded } from "../../core/logins/fresh.js";
import { errorOf, NarthexError, notFound, type Refusal } from "../../platform/errors.js";
import { networkOf } from "../../platform/limits/address.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import type { LimitName } from "../../platform/limits/table.js";
import { sha256 } from "../../platform/secrets.js";
import { type Field, readFields } from "../../platform/shapes/fields.js";
import { brandOf } from "../../platform/texts/brand.js";
import { readBody } from "../body.js";
import { answerWithFile } from "../built-file.js";
import { USER } from "../guards.js";
import { describeRequest, refusalOf } from "../refuse.js";
import { type Form, type Outcome, Problem, redirect, type Screen, type Screens, type View } from "./declare.js";
import { keepDraft, takeDraft } from "./drafts.js";
import { sendOutcome } from "./layout.js";
import { problemsOf, statusOf } from "./messages.js";
import { isOwnForm } from "./origin.js";
import { LOGIN_PATH, SCRIPT_PATH } from "./paths.js";
import { Repeats } from "./repeats.js";
import { SCRIPT } from "./script.js";
import { admitSession } from "./session.js";
import { type Failure, type Site, UserVisit, Visit } from "./visit.js";
import { linkButton, notice } from "./widgets.js";

// The rules that hold for every ready page, in the order in which a request meets them.

const WHOLE_BODY: Field<Failure["typed"]> = { schema: {}, optional: true, read: (_, { input }) => input as never };

/** The inputs that are not blank. */
function typedInto(request: FastifyRequest): Failure["typed"] {
  const all = Object.entries(readBody({ all: WHOLE_BODY }, request).all);
  return Object.fromEntries(all.filter(([, value]) => value && [value].flat().every((one) => typeof one === "string")));
}

/** Counts a request for its address, and throws if that is over the limit. */
export async function count({ context, request }: Visit, limit: LimitName | null | undefined): Promise<void> {
  const verdict = limit && (await context.limiter.take(limit, networkOf(request.ctx.address)));
  if (verdict && !verdict.allowed) throw rateLimitError(verdict.wait);
}

/** Has the same user log in again, and come back to this page. */
export function logInAgain(visit: Visit): Outcome {
  return redirect(visit.url(LOGIN_PATH, { again: 1, return_to: visit.here }));
}

/** Where to send a user who can do something about a refusal. */
function detour(visit: Visit, { code, needs, reasons }: Refusal, form?: Form): Outcome | undefined {
  if (code === "UNAUTHENTICATED") {
    const lost = visit.request.method === "POST" ? visit.t("problem.session-ended") : undefined;
    return redirect(visit.url(LOGIN_PATH, { return_to: visit.here }), lost, "warn");
  }
  if (needs) return redirect(visit.url("/account/required", { needs, return_to: visit.here }));
  const reason = reasons?.current_password?.[0]?.code;
  const cannotAsk = reason === "required" && !form?.fields?.current_password;
  return reason === "login_needed" || cannotAsk ? logInAgain(visit) : undefined;
}

/** Logs an error, and gives what may be told of it. */
function noted({ context }: Visit, reply: FastifyReply, error: unknown): Refusal | Problem {
  const refusal = error instanceof Problem ? error : refusalOf(error);
  const status = statusOf(refusal);
  const fields = describeRequest(reply.code(status), refusal instanceof Problem ? undefined : refusal.code);
  if (status < 500) context.log.info(fields, "Refused");
  else context.log[status === 500 ? "error" : "warn"]({ ...fields, error }, "Failed");
  if (error instanceof NarthexError && error.retryAfter) reply.header("retry-after", error.retryAfter);
  return refusal;
}

function errorView(visit: Visit, refusal: Refusal | Problem): View {
  const [path, label] = visit.session ? (["", "ui.account"] as const) : (["/login", "ui.log-in"] as const);
  return {
    title: visit.t("page.error.title"),
    lead: [...problemsOf(visit.texts, refusal).values()][0],
    content: linkButton(visit.url(`/account${path}`), visit.t(label)),
    layout: "card",
    status: statusOf(refusal),
  };
}

function formNamed({ site }: Visit, screen: Screen, name: unknown): Form {
  const all = [screen, ...site.blocks.filter(({ on }) => on.includes(screen.path))].flatMap(({ forms }) =>
    Object.entries(forms ?? {}),
  );
  // A request that names none means the page's first.
  const found = name === undefined ? all[0] : all.find(([each]) => each === name);
  if (!found) throw notFound("Form");
  return found[1];
}

async function submit(visit: Visit, reply: FastifyReply, screen: Screen, repeats: Repeats): Promise<Outcome> {
  const { request, session, cookies } = visit;
  const typed = typedInto(request);
  if (session && typed._user !== undefined && typed._user !== String(session.user.id)) {
    return redirect(visit.url("/account"), visit.t("problem.other-user", { address: session.user.email }), "warn");
  }
  const form = formNamed(visit, screen, typed._form);

  async function run() {
    if ((form.fresh || screen.fresh) && !session?.isFresh) throw loginNeeded();
    const values = readFields(form.fields ?? {}, typed, true);
    await count(visit, form.limit);
    return { outcome: await form.submit(visit, values), cookies: cookies.headers.splice(0) };
  }
  try {
    const result = await (typed._once ? repeats.once(request, run) : run());
    cookies.headers.push(...result.cookies);
    return result.outcome;
  } catch (error) {
    const refusal = noted(visit, reply, error);
    const elsewhere = refusal instanceof Problem ? undefined : detour(visit, refusal, form);
    if (elsewhere) {
      if (screen.guard) keepDraft(visit, typed);
      return elsewhere;
    }
    visit.failure = { typed, problems: problemsOf(visit.texts, refusal, form.errors) };
    const shown = await screen.show(visit);
    if ("location" in shown) return redirect(shown.location, [...visit.failure.problems.values()][0], "danger");
    return { ...shown, status: statusOf(refusal) };
  }
}

async function show(visit: Visit, screen: Screen): Promise<Outcome> {
  if (screen.fresh && !visit.session?.isFresh) return logInAgain(visit);
  if (screen.guard) visit.failure = takeDraft(visit);
  const shown = await screen.show(visit);
  if (!visit.failure || !("content" in shown)) return shown;
  return { ...shown, content: [notice(visit.t("ui.draft")), shown.content] };
}

async function answer(site: Site, screen: Screen, reply: FastifyReply, repeats: Repeats): Promise<FastifyReply> {
  const { context } = site;
  const { request } = reply;
  const isForm = request.method === "POST";
  let visit = new Visit(site, request, undefined);
  let outcome: Outcome;
  try {
    if (isForm && !isOwnForm(context.settings, request)) throw new Problem(visit.t("problem.forged"), undefined, 403);
    const { session, refusal } = await admitSession(
      context,
      request,
      screen.guard ?? { ...USER, limit: null, isFree: true },
    );
    if (screen.guard && refusal) {
      if (isForm && refusal.code === "UNAUTHENTICATED") keepDraft(visit, typedInto(request));
      throw errorOf(refusal);
    }
    visit = new (screen.guard ? UserVisit : Visit)(site, request, session);
    await count(visit, screen.limit);
    if (isForm) outcome = await submit(visit, reply, screen, repeats);
    else outcome = await show(visit, screen);
  } catch (error) {
    const refusal = noted(visit, reply, error);
    outcome = (refusal instanceof Problem ? undefined : detour(visit, refusal)) ?? errorView(visit, refusal);
  }
  return sendOutcome(visit, reply, outcome);
}

function inOrder<T extends { order: number }>(items: T[]): T[] {
  return items.sort((a, b) => a.order - b.order);
}

/** Joins what the features have declared, and gives the handler of all their paths. */
export async function createSite(
  context: Context,
  parts: readonly Screens[],
): Promise<(request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>> {
  const source = [SCRIPT, ...parts.flatMap(({ script }) => script ?? [])].map((part) => `{${part}}`).join("\n");
  const script = { plain: Buffer.from(source), gzipped: gzipSync(source) };
  const site: Site = {
    context,
    brand: await brandOf(context.settings),
    sections: inOrder(parts.flatMap(({ sections }) => sections ?? [])),
    blocks: inOrder(parts.flatMap(({ blocks }) => blocks ?? [])),
    resumes: Object.assign({}, ...parts.map(({ resumes }) => resumes)),
    scriptVersion: sha256(source).slice(0, 12),
  };
  const screens = new Map(parts.flatMap(({ pages }) => pages ?? []).map((screen) => [screen.path, screen]));
  const repeats = new Repeats(context);

  return async (request, reply) => {
    const path = String(request.ctx.route);
    if (path === SCRIPT_PATH) return reply.send(answerWithFile(reply, "script.js", script));
    const screen = screens.get(path);
    if (!screen) throw new Error(`A feature lists the path ${path}, and has no page for it.`);
    return answer(site, screen, reply, repeats);
  };
}
