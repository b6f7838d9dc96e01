import type { Context } from "../../core/context.js";
import { kindsThat } from "../../core/tokens/kinds.js";
import { listTokens } from "../../core/tokens/list.js";
import type { TokenDetails } from "../../core/tokens/token.js";
import { hasKeys } from "../../platform/settings/groups/access.js";
import * as field from "../../platform/shapes/fields.js";
import { type Content, html } from "../../platform/texts/html.js";
import { nameOfDevice } from "../../web/devices.js";
import { USER_AGAINST_THIEVES } from "../../web/guards.js";
import { buttonForm } from "../../web/pages/controls.js";
import { redirect, type Screens, userForm, userPage } from "../../web/pages/declare.js";
import type { UserVisit } from "../../web/pages/visit.js";
import { badge, linkButton, named, type Row, rows, section, time } from "../../web/pages/widgets.js";
import { revokeOtherTokens, revokeOwnToken } from "./revoke.js";

// /account/devices: where a user is logged in, and the API tokens that act for them. Keys and apps have their own pages.

const PATH = "/account/devices";
const PER_PAGE = 25;

/** Also the parameter that holds each list's cursor. */
type List = "logins" | "tokens";

function readList(visit: UserVisit, list: List | "current") {
  const { userId, tokenId } = visit.caller;
  return listTokens(
    visit.context,
    {
      userId,
      withoutAdmin: true,
      narrow: (tokens) =>
        tokens
          .where("tokens.id", list === "current" ? "=" : "<>", tokenId)
          .where("tokens.connection_id", "is", null)
          .where((token) => {
            // Release 0.1.0 did not record a kind, and most of its tokens were logins.
            const isLogin = token(
              token.fn.coalesce("tokens.kind", token.val("login" as const)),
              "in",
              kindsThat("isLogin"),
            );
            return list === "tokens" ? token.not(isLogin) : isLogin;
          }),
    },
    { cursor: list === "current" ? "" : (visit.query(list) ?? ""), perPage: PER_PAGE },
  );
}

function rowOf(visit: UserVisit, list: List, token: TokenDetails): Row {
  const { t, texts, context, caller } = visit;
  const isCurrent = token.id === caller.tokenId;
  const device = nameOfDevice(texts, token.user_agent);
  // An app gives its login a name, such as "Ann's phone".
  const isNamed = list === "tokens" || token.name !== "login";
  const title = isNamed ? token.name : device;
  const lastUse = context.usage.unwritten(token.id) ?? token.last_used_at;
  const label = html`${t(list === "logins" ? "ui.log-out" : "account.revoke")}<span class="unseen"> ${title}</span>`;
  return {
    title: named(title),
    badges: isCurrent && badge(t("account.this-device"), "good"),
    details: [
      isNamed && token.user_agent && named(device),
      token.address && named(token.address),
      [t(list === "logins" ? "account.logged-in-at" : "account.made-at"), " ", time(visit, token.created_at)],
      !isCurrent && lastUse !== null && [t("account.used-at"), " ", time(visit, lastUse)],
    ].map((detail) => detail ?? undefined),
    actions: !isCurrent && buttonForm(visit, "revoke", label, { hidden: { id: token.id } }),
  };
}

async function listOf(visit: UserVisit, list: List, first: readonly TokenDetails[] = []): Promise<Content> {
  const { items, nextCursor } = await readList(visit, list);
  const shown = [...first, ...items].map((token) => rowOf(visit, list, token));
  const older =
    nextCursor !== null && linkButton(visit.url(PATH, { [list]: nextCursor }), visit.t("account.older"), "quiet");
  return shown.length > 0 && [rows(shown), older];
}

export const screens = (context: Context): Screens => ({
  sections: [{ path: PATH, label: "account.devices", order: 30 }],
  pages: [
    userPage({
      path: PATH,
      guard: USER_AGAINST_THIEVES,
      async show(visit) {
        const { t } = visit;
        const logins = await listOf(visit, "logins", (await readList(visit, "current")).items);
        const tokens = await listOf(visit, "tokens");
        const all = buttonForm(visit, "revoke-others", t("account.log-out-others"), { kind: "danger" });
        const lead = [t("account.log-out-others-lead"), hasKeys(context.settings) && ` ${t("account.keys-stay")}`];
        return {
          title: t("account.devices"),
          content: [
            section({ title: t("account.logins"), lead: t("account.logins-lead") }, logins),
            tokens && section({ title: t("account.tokens"), lead: t("account.tokens-lead") }, tokens),
            section({ title: t("account.log-out-everywhere"), lead, action: all }),
          ],
        };
      },
      forms: {
        revoke: userForm({
          fields: { id: field.id },
          errors: { NOT_FOUND: "account.already-ended" },
          async submit(visit, { id }) {
            await revokeOwnToken(context, visit.caller, id, false);
            return redirect(visit.here, visit.t("account.revoked"));
          },
        }),
        "revoke-others": userForm({
          async submit(visit) {
            await revokeOtherTokens(context, visit.caller);
            return redirect(visit.url(PATH), visit.t("account.logged-out-others"));
          },
        }),
      },
    }),
  ],
});
