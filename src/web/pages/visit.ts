import type { FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import type { Auth } from "../../core/gate/check.js";
import type { LoginRequest } from "../../core/logins/finish.js";
import type { Caller } from "../../core/tokens/caller.js";
import { notFound } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import type { Brand } from "../../platform/texts/brand.js";
import type { Key, ValuesFor } from "../../platform/texts/catalogue.js";
import { type Content, type Html, html } from "../../platform/texts/html.js";
import { negotiateLanguage } from "../../platform/texts/language.js";
import type { Texts } from "../../platform/texts/texts.js";
import { PageCookies } from "./cookies.js";
import type { Block, Resume, Section } from "./declare.js";
import { originOf, prefixAt, safeReturn } from "./origin.js";

/** Who is logged in. */
export interface Session {
  readonly auth: Auth;
  readonly user: User;
  readonly caller: Caller;
  readonly isFresh: boolean;
  readonly hasPassword: boolean;
  readonly hasTwoFactor: boolean;
  /** The one that they chose. */
  readonly language: string | null;
}

/** A form that was refused, while its page is shown again. */
export interface Failure {
  readonly typed: Readonly<Record<string, string | string[] | undefined>>;
  /** By field, and under "" for the whole form. Each is taken out once it has its place on the page. */
  readonly problems: Map<string, string>;
}

/** What all features together have added to the pages. */
export interface Site {
  readonly context: Context;
  readonly brand: Brand;
  readonly sections: readonly Section[];
  readonly blocks: readonly Block[];
  readonly resumes: Readonly<Record<string, Resume>>;
  readonly scriptVersion: string;
}

/** What every step of a login hands on to the next. */
export type Carried = Readonly<Record<"return_to" | "again" | "invitation", string | undefined>>;

type Query = Readonly<Record<string, string | number | undefined>>;

/** One request for a page. */
export class Visit {
  readonly context: Context;
  readonly texts: Texts;
  readonly cookies: PageCookies;
  readonly origin: string;
  /** Set this on a page whose forms can end on another origin. One that has a `return_to` need not. */
  leadsElsewhere = false;
  /** From the query. A step that comes back from elsewhere sets it to what it had remembered. */
  carried: Carried;
  failure: Failure | undefined;

  constructor(
    readonly site: Site,
    readonly request: FastifyRequest,
    readonly session: Session | undefined,
  ) {
    this.context = site.context;
    const { settings } = site.context;
    const accepted = negotiateLanguage(settings, request.headers["accept-language"]);
    this.texts = site.brand.textsIn(session?.language ?? accepted);
    this.cookies = new PageCookies(settings, request);
    this.origin = originOf(settings, request);
    this.carried = {
      return_to: safeReturn(settings, this.query("return_to")),
      again: this.query("again") === "1" ? "1" : undefined,
      invitation: this.query("invitation")?.slice(0, 255) || undefined,
    };
  }

  /** A text, for a title, a label or a notice. */
  readonly t = <K extends Key>(key: K, ...values: ValuesFor<K>): string => this.texts.text(key, ...values);

  /** A text as markup, in which each value keeps its own direction of writing, and `{address}` is set off. */
  readonly rich = <K extends Key>(key: K, ...values: ValuesFor<K>): Html =>
    html`${this.texts.parts(key, ...values).map(({ name, text }) => {
      if (name === undefined) return text;
      return name === "address" ? html`<strong><bdi>${text}</bdi></strong>` : html`<bdi>${text}</bdi>`;
    })}`;

  /** A parameter of the query, if it was given once. */
  query(name: string): string | undefined {
    const value = (this.request.query as Record<string, unknown>)[name];
    return typeof value === "string" && !value.includes("\0") ? value : undefined;
  }

  param(name: string): string {
    return (this.request.params as Record<string, string>)[name] ?? "";
  }

  /** A parameter of the path that is a record's id. */
  id(name = "id"): number {
    if (!/^[1-9]\d{0,14}$/.test(this.param(name))) throw notFound("Page");
    return Number(this.param(name));
  }

  /** The address of one of our pages, such as `/account/keys`. Use it for every link: the public URL may have a path. */
  url(path: string, query: Query = {}): string {
    const given = Object.entries(query).flatMap(([name, value]) => (value === undefined ? [] : [[name, `${value}`]]));
    const search = given.length > 0 ? `?${new URLSearchParams(given as [string, string][])}` : "";
    return prefixAt(this.context.settings, this.origin) + path + search;
  }

  /** Set while the user who is logged in is asked to log in again. */
  get confirming(): Session | undefined {
    return this.carried.again ? this.session : undefined;
  }

  /** As `url`, for the next step of a login: it keeps `return_to`, `again` and `invitation`. */
  step(path: string, query: Query = {}): string {
    return this.url(path, { ...this.carried, ...query });
  }

  /** This page's path, without the public URL's. */
  get path(): string {
    return String(this.request.ctx.route).replace(/:(\w+)/g, (_, name: string) => encodeURIComponent(this.param(name)));
  }

  /** This page's address, with its query. */
  get here(): string {
    return this.url(this.path) + new URL(/\?.*/s.exec(this.request.url)?.[0] ?? "", this.origin).search;
  }

  /** Where to go when all is done: a safe `return_to`, or else the app, or else the account. */
  get returnTo(): string {
    return this.carried.return_to ?? this.context.settings.appUrl ?? this.url("/account");
  }

  /** For an action that logs in or signs up. */
  get device(): LoginRequest {
    const { ctx, headers } = this.request;
    return { address: ctx.address, headers, invitation: this.carried.invitation };
  }

  /** What other features add to this page, in their order. */
  async blocks(): Promise<Content[]> {
    const shown: Content[] = [];
    for (const block of this.site.blocks) {
      if (block.on.includes(String(this.request.ctx.route))) shown.push(await block.show(this));
    }
    return shown.filter(Boolean);
  }
}

/** A request for a page that needs a session. */
export class UserVisit extends Visit {
  declare readonly session: Session;

  get user(): User {
    return this.session.user;
  }

  get caller(): Caller {
    return this.session.caller;
  }
}
