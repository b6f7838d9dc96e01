import type { Context } from "../../../core/context.js";
import type { KeyHolder, KeyRequest } from "../../../core/keys/holder.js";
import {
  abilitiesToOffer,
  changeKey,
  createKey,
  getKey,
  listKeys,
  revokeKey,
  rotateKey,
} from "../../../core/keys/holder.js";
import { confirmationFields, keyRotationFields, newKeyFields } from "../../../core/keys/shapes.js";
import type { ApiKey } from "../../../core/keys/types.js";
import * as field from "../../../platform/shapes/fields.js";
import { abilityLabel } from "../../../platform/texts/abilities.js";
import { type Content, html } from "../../../platform/texts/html.js";
import { DAY } from "../../../platform/time.js";
import { USER_AGAINST_THIEVES } from "../../guards.js";
import { form } from "../controls.js";
import { redirect, type Screen, userForm, userPage, type View } from "../declare.js";
import type { UserVisit } from "../visit.js";
import { disclosure, linkButton, named, rows, section } from "../widgets.js";
import {
  changedLimits,
  graceInput,
  lifetimeField,
  lifetimeInput,
  limitInputs,
  readAddresses,
  typedLimitFields,
} from "./inputs.js";
import { factsOf, keyRow, secretView, usageOf } from "./parts.js";

/** Where a list of keys is. Each key's page is below it, at `/:id` for a user's own and `/:key_id` for an organisation's. */
export interface KeyPages {
  readonly path: "/account/keys" | "/account/orgs/:id/keys";
  holderOf(visit: UserVisit): KeyHolder;
  /** The page that the list belongs to. */
  back?(visit: UserVisit): View["back"] | Promise<View["back"]>;
}

const isOfOrg = ({ path }: KeyPages): boolean => path !== "/account/keys";

function listUrl(visit: UserVisit, place: KeyPages): string {
  return visit.url(place.path.replace(":id", () => String(visit.id())));
}

function requestOf(visit: UserVisit, place: KeyPages, password: string | undefined): KeyRequest {
  const { caller, request } = visit;
  return { caller, holder: place.holderOf(visit), password, userAgent: request.headers["user-agent"] };
}

/** A user without a password confirms by logging in again. They do that first, so that nothing they type is lost. */
function onceConfirmable(visit: UserVisit, content: () => Content): Content {
  if (visit.session.isFresh || visit.session.hasPassword) return content();
  return linkButton(visit.url("/account/login", { again: 1, return_to: visit.here }), visit.t("keys.log-in-again"));
}

function creationForm(visit: UserVisit, abilities: readonly string[]): Content {
  const { t, texts, context } = visit;
  const options = abilities.map((value) => ({ value, label: named(abilityLabel(context.settings, texts, value)) }));
  return form(visit, "create", (f) => [
    f.input({ name: "name", label: t("ui.name"), hint: t("keys.name-hint"), autocomplete: "off" }),
    f.choices({ name: "abilities", label: t("keys.abilities"), options }),
    lifetimeInput(visit, f),
    disclosure(
      t("keys.limits"),
      limitInputs(visit, f),
      Boolean(f.failure?.typed.rate_limit ?? f.failure?.typed.allowed_addresses),
    ),
    f.confirmLogin(),
    f.submit(t("keys.create")),
  ]);
}

function listPage(context: Context, place: KeyPages): Screen {
  const { name, abilities } = newKeyFields(context, isOfOrg(place));
  return userPage({
    path: place.path,
    guard: USER_AGAINST_THIEVES,
    async show(visit) {
      const { t, caller } = visit;
      const keys = await listKeys(context, caller, place.holderOf(visit));
      const offered = await abilitiesToOffer(context, caller, place.holderOf(visit));
      const listed = keys.map((key) => keyRow(visit, key, `${listUrl(visit, place)}/${key.id}`));
      const back = await place.back?.(visit);
      return {
        title: t("keys.title"),
        lead: t(isOfOrg(place) ? "keys.lead-of-org" : "keys.lead"),
        ...(back && { back }),
        content: [
          section({ title: t(isOfOrg(place) ? "keys.list-of-org" : "keys.list") }, rows(listed, t("keys.none"))),
          section(
            { title: t("keys.new") },
            offered.length > 0
              ? onceConfirmable(visit, () => creationForm(visit, offered))
              : html`<p>${t("keys.nothing-to-give")}</p>`,
          ),
        ],
      };
    },
    forms: {
      create: userForm({
        fields: { name, abilities, days: lifetimeField, ...typedLimitFields, ...confirmationFields },
        errors: { CONFLICT: "keys.too-many" },
        async submit(visit, { current_password, days, allowed_addresses, ...asked }) {
          const key = await createKey(context, requestOf(visit, place, current_password), {
            ...asked,
            expires_at: days && context.clock() + days * DAY,
            allowed_addresses: readAddresses(visit, allowed_addresses),
          });
          return secretView(visit, key, listUrl(visit, place));
        },
      }),
    },
  });
}

/** The sections that only a key which still works has. */
function changeSections(visit: UserVisit, key: ApiKey): Content {
  const { t } = visit;
  const settings = (): Content =>
    form(visit, "change", (f) => [
      f.input({ name: "name", label: t("ui.name"), value: key.name, autocomplete: "off" }),
      limitInputs(visit, f, key),
      f.confirmLogin(),
      f.submit(t("ui.save")),
    ]);
  const rotation = (): Content =>
    form(visit, "rotate", (f) => [graceInput(visit, f), f.confirmLogin(), f.submit(t("keys.rotate"), "secondary")]);
  return [
    section({ title: t("keys.settings") }, onceConfirmable(visit, settings)),
    section({ title: t("keys.rotate-title"), lead: t("keys.rotate-lead") }, onceConfirmable(visit, rotation)),
  ];
}

function keyPage(context: Context, place: KeyPages): Screen {
  const parameter = isOfOrg(place) ? "key_id" : "id";
  const read = (visit: UserVisit) => getKey(context, visit.caller, place.holderOf(visit), visit.id(parameter));
  return userPage({
    path: `${place.path}/:${parameter}`,
    guard: USER_AGAINST_THIEVES,
    async show(visit) {
      const { t } = visit;
      const key = await read(visit);
      return {
        title: key.name,
        back: { href: listUrl(visit, place), label: t("keys.title") },
        content: [
          factsOf(visit, key),
          usageOf(visit, key),
          !key.expired && changeSections(visit, key),
          section(
            { title: t("keys.revoke-title"), lead: t("keys.revoke-lead"), danger: true },
            form(visit, "revoke", (f) => f.submit(t("keys.revoke"), "danger")),
          ),
        ],
      };
    },
    forms: {
      change: userForm({
        fields: { name: field.name, ...typedLimitFields, ...confirmationFields },
        errors: { "allowed_addresses.not_allowed": "keys.owners-addresses", FORBIDDEN: "keys.beyond-you" },
        async submit(visit, { name, current_password, ...limits }) {
          const key = await read(visit);
          const changes = { name, ...changedLimits(visit, key, limits) };
          await changeKey(context, requestOf(visit, place, current_password), key.id, changes);
          return redirect(visit.here, visit.t("keys.saved"));
        },
      }),
      rotate: userForm({
        fields: { ...keyRotationFields, ...confirmationFields },
        errors: { FORBIDDEN: "keys.beyond-you" },
        async submit(visit, { current_password, grace_seconds }) {
          const request = requestOf(visit, place, current_password);
          return secretView(visit, await rotateKey(context, request, visit.id(parameter), grace_seconds), visit.here);
        },
      }),
      revoke: userForm({
        errors: { FORBIDDEN: "keys.beyond-you" },
        async submit(visit) {
          await revokeKey(context, visit.caller, place.holderOf(visit), visit.id(parameter));
          return redirect(listUrl(visit, place), visit.t("keys.revoked"));
        },
      }),
    },
  });
}

export function keyScreens(context: Context, place: KeyPages): Screen[] {
  return [listPage(context, place), keyPage(context, place)];
}
