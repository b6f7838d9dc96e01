import type { Context } from "../../../core/context.js";
import { NO_TOKEN } from "../../../core/gate/check.js";
import { errorOf } from "../../../platform/errors.js";
import { networkOf } from "../../../platform/limits/address.js";
import { rateLimitError } from "../../../platform/limits/limiter.js";
import { issuerOf } from "../../../platform/settings/groups/oauth.js";
import { html } from "../../../platform/texts/html.js";
import { type Outcome, publicForm, publicPage, redirect, type Screen, type View } from "../../../web/pages/declare.js";
import type { Session, Visit } from "../../../web/pages/visit.js";
import { codeBlock, disclosure } from "../../../web/pages/widgets.js";
import {
  type Asker,
  AUTHORIZE_PATH,
  type Authorization,
  answerUrl,
  readAsker,
  readAuthorization,
} from "../authorize.js";
import { isVetted } from "../client.js";
import { approveAuthorization, isTrusted, skipConsent } from "../consent.js";
import { documentReader } from "../documents.js";
import { countFailure } from "../endpoints.js";
import { OAuthError } from "../errors.js";
import type { Params } from "../params.js";
import { destinationOf, isOnDevice } from "../redirects.js";
import { choiceOf, consentErrors, consentFields, consentView, literal } from "./consent.js";

// The server keeps nothing between the question and the answer: the form goes to the same URL, which is read anew.

function errorView({ t }: Visit, { error, message }: OAuthError): View {
  return {
    title: t("apps.error.title"),
    lead: t("apps.error.lead"),
    content: disclosure(t("apps.error.details"), codeBlock(`${error}: ${message}`)),
    status: 400,
  };
}

/** The page is open to all, so that a faulty request is refused before anybody logs in for it. */
async function requireSession({ context, session }: Visit): Promise<Session> {
  if (!session) throw errorOf(NO_TOKEN);
  const { allowed, wait } = await context.limiter.take("me", session.user.id);
  if (!allowed) throw rateLimitError(wait);
  return session;
}

/** A user has a count of their own. So strangers who use up that of an address only make its users log in first. */
async function countFetch(visit: Visit): Promise<void> {
  const { context, request, session } = visit;
  if (!session && (await context.limiter.take("public", networkOf(request.ctx.address))).allowed) return;
  await requireSession(visit);
}

function ask(visit: Visit, session: Session, request: Authorization): Promise<View> {
  const { t } = visit;
  const { redirectUri } = request;
  const onDevice = isOnDevice(redirectUri) && html`<br><small>${t("apps.on-device")}</small>`;
  const facts = [[t("apps.returns-to"), [literal(destinationOf(redirectUri)), onDevice]]] as const;
  return consentView(visit, session, { ...request, trusted: isTrusted(request), facts });
}

export function authorizePage(context: Context): Screen {
  const readDocument = documentReader(context);
  const back = (asker: Asker, answer: string | OAuthError): Outcome =>
    redirect(answerUrl(asker, issuerOf(context.settings), answer));

  async function handle(
    visit: Visit,
    act: (session: Session, request: Authorization) => Promise<Outcome>,
  ): Promise<Outcome> {
    const params = visit.request.query as Params;
    visit.leadsElsewhere = true;
    let asker: Asker | undefined;
    try {
      asker = await readAsker(context, (id) => readDocument(id, () => countFetch(visit)), params);
      const request = readAuthorization(context.settings, asker, params);
      return await act(await requireSession(visit), request);
    } catch (error) {
      if (!(error instanceof OAuthError)) throw error;
      await countFailure(context, visit.request.ctx.address);
      // Anybody can register any address, and could then have our URL lead there without a click (RFC 9700, 4.11.2).
      return asker && isVetted(asker.client) && error.error !== "invalid_client"
        ? back(asker, error)
        : errorView(visit, error);
    }
  }

  return publicPage({
    path: AUTHORIZE_PATH,
    limit: null,
    show: (visit) =>
      handle(visit, async (session, request) => {
        const { method, headers } = visit.request;
        const code = method === "GET" && (await skipConsent(context, session.caller, request, headers["user-agent"]));
        return code ? back(request, code) : ask(visit, session, request);
      }),
    forms: {
      consent: publicForm({
        fields: consentFields,
        errors: consentErrors,
        submit: (visit, values) =>
          handle(visit, async ({ caller }, request) => {
            if (values.deny) return back(request, new OAuthError("access_denied", "The user said no."));
            return back(request, await approveAuthorization(context, caller, request, choiceOf(visit, values)));
          }),
      }),
    },
  });
}
