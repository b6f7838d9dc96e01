// How a feature adds to the ready pages. It names its paths in `Feature.screens`, and exports this from a file of its own:
//
//   export const screens = (context: Context): Screens => ({
//     sections: [{ path: "/account/notes", label: "notes.title", order: 40 }],
//     pages: [
//       userPage({
//         path: "/account/notes",
//         show: (visit) => ({
//           title: visit.t("notes.title"),
//           content: form(visit, "add", (f) => [f.input({ name: "name", label: visit.t("ui.name") }), f.submit("Add")]),
//         }),
//         forms: {
//           add: userForm({
//             fields: { name: field.name },
//             async submit(visit, { name }) {
//               await addNote(context, visit.caller, name);
//               return redirect(visit.here, visit.t("notes.added"));
//             },
//           }),
//         },
//       }),
//     ],
//   });
//
// A form is sent to the page that shows it. serve.ts does the rest: the session, the origin, tabs that show another
// user, double taps and headers. If `submit` throws a refusal, the page is shown again with what was typed and the
// error beside its field. controls.ts has the inputs, widgets.ts the other parts, and log-in.ts the end of a login.

import type { Readable } from "node:stream";
import type { LoginAnswer, LoginRequest } from "../../core/logins/finish.js";
import type { LimitName } from "../../platform/limits/table.js";
import type { Fields, Values } from "../../platform/shapes/fields.js";
import type { PlainKey } from "../../platform/texts/catalogue.js";
import type { Content } from "../../platform/texts/html.js";
import { type TokenGuard, USER } from "../guards.js";
import type { UserVisit, Visit } from "./visit.js";

type Awaitable<T> = T | Promise<T>;

export interface View {
  readonly title: string;
  /** A sentence below the title. */
  readonly lead?: Content;
  readonly content: Content;
  /** Default: the account's frame for a `userPage`, and else the card. */
  readonly layout?: "card" | "account";
  /** Below the card. */
  readonly after?: Content;
  /** A link above the title, to the page that this one belongs to. */
  readonly back?: { readonly href: string; readonly label: string };
  readonly status?: number;
}

export interface Notice {
  readonly text: string;
  readonly tone: "good" | "info" | "warn" | "danger";
}

export interface Redirect {
  readonly location: string;
  readonly notice?: Notice | undefined;
}

export interface Download {
  readonly filename: string;
  readonly type: string;
  /** A function gives a stream, for what is too large for memory. */
  readonly body: string | (() => Readable);
}

/** A form may answer with a view, to show a secret. A reload then shows the same view, and does not send the form anew. */
export type Outcome = View | Redirect | Download;

/** `location` comes from `visit.url`, `visit.step`, `visit.here` or `visit.returnTo`. The next page shows the notice. */
export function redirect(location: string, text?: string, tone: Notice["tone"] = "good"): Redirect {
  return { location, notice: text === undefined ? undefined : { text, tone } };
}

/** A refusal in the user's words. From a form it stands beside `field`, or above the form. From `show` it is the page. */
export class Problem extends Error {
  constructor(
    text: string,
    readonly field?: string,
    readonly status = 422,
  ) {
    super(text);
  }
}

export interface Form<V extends Visit = Visit, F extends Fields = Fields> {
  /** A blank input counts as left out. */
  readonly fields?: F;
  /** Counted for the address, once the fields have passed. */
  readonly limit?: LimitName;
  /** Has the user log in again first, unless their login is fresh. */
  readonly fresh?: boolean;
  /** Words of its own for a refusal, by its code (`CONFLICT`), its field (`email`) or that and a reason (`email.taken`). */
  readonly errors?: Readonly<Record<string, PlainKey>>;
  submit(visit: V, values: Values<F>): Awaitable<Outcome>;
}

type Forms<V extends Visit> = Readonly<Record<string, Form<V>>>;

interface PageOf<V extends Visit> {
  /** It may have parameters. In a host, `:id` matches only digits. */
  readonly path: string;
  show(visit: V): Awaitable<Outcome>;
  readonly forms?: Forms<V>;
}

export interface Screen extends PageOf<Visit> {
  /** Set if it needs a session. */
  readonly guard?: TokenGuard;
  /** What a visit counts towards, where it needs no session. */
  readonly limit?: LimitName | null;
  /** Has the user log in again before they see it, unless their login is fresh. */
  readonly fresh?: boolean;
}

/** A part of another feature's page, which shows it with `visit.blocks()`. The names of its forms must not clash. */
export interface Block<V extends Visit = Visit> {
  /** Such as `/account/security`. On `/account/login` and `/account/sign-up`, a block is a method of logging in. */
  readonly on: readonly string[];
  readonly order: number;
  show(visit: V): Awaitable<Content>;
  readonly forms?: Forms<V>;
}

/** An entry in the account's navigation. */
export interface Section {
  readonly path: string;
  readonly label: PlainKey;
  readonly order: number;
}

/** Runs a login again, now with `request.otp`. `data` is what was given to `logIn`. */
export type Resume = (visit: Visit, data: never, request: LoginRequest) => Promise<LoginAnswer>;

export interface Screens {
  readonly pages?: readonly Screen[];
  readonly sections?: readonly Section[];
  readonly blocks?: readonly Block[];
  readonly resumes?: Readonly<Record<string, Resume>>;
  /** Joins the one script that every page loads. */
  readonly script?: string;
}

/** For anybody. `visit.session` says who is logged in, if anybody is. */
export function publicPage(page: PageOf<Visit> & Pick<Screen, "limit">): Screen {
  return { limit: "public", ...page };
}

/** For a user. A browser that is logged out goes to the login, and comes back. */
export function userPage(page: PageOf<UserVisit> & Pick<Screen, "guard" | "fresh">): Screen {
  return { guard: USER, ...page };
}

export function publicForm<F extends Fields>(form: Form<Visit, F>): Form {
  return form as Form;
}

export function userForm<F extends Fields>(form: Form<UserVisit, F>): Form<UserVisit> {
  return form as Form<UserVisit>;
}

/** A block on a `userPage`. */
export function userBlock(block: Block<UserVisit>): Block {
  return block;
}
