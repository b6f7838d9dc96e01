import type { Context } from "../../core/context.js";
import { confirmOwner, ownerFields } from "../../core/logins/confirm.js";
import { removeWayIn, type Way, type WayKind } from "../../core/logins/ways-in.js";
import { notFound } from "../../platform/errors.js";
import type { PlainKey } from "../../platform/texts/catalogue.js";
import { type Content, html } from "../../platform/texts/html.js";
import { USER_AGAINST_THIEVES } from "../guards.js";
import { form } from "./controls.js";
import { type Outcome, redirect, type Screen, userForm, userPage, type View } from "./declare.js";
import { SECURITY_PATH } from "./paths.js";
import { logInAgain } from "./serve.js";
import type { UserVisit } from "./visit.js";
import { actions, linkButton, named, notice, type Row, time } from "./widgets.js";

// What the pages of passkeys and of linked providers share.

/** Says at the start, and not after the work, that the email must be verified. */
export function verifyFirst(visit: UserVisit): Content {
  if (visit.user.email_verified) return undefined;
  const href = visit.url("/account/required", { needs: "verified_email", return_to: visit.url(SECURITY_PATH) });
  return notice(html`${visit.t("ways.verify-first")} <a href="${href}">${visit.t("ways.verify")}</a>`);
}

/** Where the user must go before `confirmOwner` can let them add or remove a way in. */
export function beforeChange(visit: UserVisit): Outcome | undefined {
  const { user, session } = visit;
  if (!user.email_verified) return redirect(visit.url(SECURITY_PATH), visit.t("ways.verify-first"), "warn");
  return session.hasPassword || session.isFresh ? undefined : logInAgain(visit);
}

export function cancelButton(visit: UserVisit): Content {
  return linkButton(visit.url(SECURITY_PATH), visit.t("ui.cancel"), "quiet");
}

export function toSecurity(visit: UserVisit): NonNullable<View["back"]> {
  return { href: visit.url(SECURITY_PATH), label: visit.t("account.security") };
}

/** A text whose `{date}` is a day. */
function dated(visit: UserVisit, key: "ways.added" | "ways.used", at: string): Content {
  return visit.texts
    .parts(key, { date: "" })
    .map(({ name, text }) => (name === "date" ? time(visit, at, "day") : text));
}

export interface WayPages<W extends Way> {
  readonly kind: WayKind<W>;
  /** Of the page that removes one. It has `:id`. */
  readonly removalPath: string;
  readonly removalTitle: PlainKey;
  nameOf(way: W): string;
}

export function wayRow<W extends Way>(visit: UserVisit, { removalPath, nameOf }: WayPages<W>, way: W): Row {
  const { t } = visit;
  const href = visit.url(removalPath.replace(":id", String(way.id)));
  const label = html`${t("ui.remove")}<span class="unseen"> ${nameOf(way)}</span>`;
  return {
    title: named(nameOf(way)),
    details: [
      dated(visit, "ways.added", way.created_at),
      way.last_used_at ? dated(visit, "ways.used", way.last_used_at) : t("ways.unused"),
    ],
    actions: visit.user.email_verified && linkButton(href, label, "danger small"),
  };
}

export function removalPage<W extends Way>(context: Context, pages: WayPages<W>): Screen {
  const { kind, nameOf } = pages;
  async function find(visit: UserVisit): Promise<W | undefined> {
    return (await kind.list(context.store.read, visit.user.id)).find(({ id }) => id === visit.id());
  }
  return userPage({
    path: pages.removalPath,
    guard: USER_AGAINST_THIEVES,
    async show(visit) {
      const way = await find(visit);
      if (!way) return redirect(visit.url(SECURITY_PATH));
      return (
        beforeChange(visit) ?? {
          title: visit.t(pages.removalTitle),
          lead: visit.rich("ways.remove-lead", { name: nameOf(way) }),
          back: toSecurity(visit),
          content: form(visit, "remove", (f) => [
            f.confirmOwner(),
            actions(f.submit(visit.t("ui.remove"), "danger"), cancelButton(visit)),
          ]),
        }
      );
    },
    forms: {
      remove: userForm({
        fields: ownerFields(context),
        errors: { CONFLICT: "ways.last" },
        async submit(visit, proof) {
          const way = await find(visit);
          if (!way) throw notFound(kind.noun);
          const first = beforeChange(visit);
          if (first) return first;
          const change = await confirmOwner(context, visit.caller, proof);
          await change((tx, user) => removeWayIn(context, tx, visit.caller, user, kind, way.id));
          return redirect(visit.url(SECURITY_PATH), visit.t("ways.removed", { name: nameOf(way) }));
        },
      }),
    },
  });
}
