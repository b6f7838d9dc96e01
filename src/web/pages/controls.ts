import { randomSecret } from "../../platform/secrets.js";
import { type Content, Html, html } from "../../platform/texts/html.js";
import type { Failure, Visit } from "./visit.js";
import { notice } from "./widgets.js";

type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** The names must be our own. */
export function attributes(given: Attributes): Html {
  return html`${Object.entries(given).map(([name, value]) => {
    if (value === undefined || value === false) return undefined;
    return value === true ? html` ${new Html(name)}` : html` ${new Html(name)}="${value}"`;
  })}`;
}

interface Labelled {
  readonly name: string;
  readonly label: Content;
  readonly hint?: Content;
}

export interface Input extends Labelled {
  readonly type?: "text" | "email" | "password" | "number" | "date" | "url" | "textarea";
  /** What it starts with. After a refusal it has what was typed, unless that is a password or a code. */
  readonly value?: string | number | null | undefined;
  readonly optional?: boolean;
  readonly autocomplete?: string;
  readonly autofocus?: boolean;
  /** At the end of the label's line, such as a link. */
  readonly aside?: Content;
  /** Further attributes, such as `min` or `inputmode`. */
  readonly with?: Attributes;
}

export interface Option {
  readonly value: string | number;
  readonly label: Content;
  readonly hint?: Content;
  readonly checked?: boolean;
}

export type ButtonKind = "primary" | "secondary" | "danger" | "quiet" | "secondary small" | "danger small";

const counts = new WeakMap<Visit, Map<string, number>>();

/** The name itself, where a page has it once. */
function idFor(visit: Visit, name: string): string {
  const seen = counts.get(visit) ?? new Map<string, number>();
  const count = (seen.get(name) ?? 0) + 1;
  counts.set(visit, seen.set(name, count));
  return count === 1 ? name : `${name}-${count}`;
}

/** The inputs of one form. */
export class Controls {
  #hasFocus = false;

  constructor(
    private readonly visit: Visit,
    /** Set if this is the form that was refused. */
    readonly failure: Failure | undefined,
  ) {}

  /** What stands below a control, and the attributes that tie the two together. */
  #describe({ name, hint }: Labelled, reword = (text: string) => text) {
    const id = idFor(this.visit, name);
    const problem = this.failure?.problems.get(name);
    this.failure?.problems.delete(name);
    const autofocus = problem !== undefined && !this.#hasFocus;
    this.#hasFocus ||= autofocus;
    const describedBy = [problem && `${id}-error`, hint && `${id}-hint`].filter(Boolean).join(" ") || undefined;
    return {
      id,
      ties: { "aria-describedby": describedBy, "aria-invalid": problem && "true", autofocus },
      below: html`${problem && html`<p class="problem" id="${id}-error" role="alert">${reword(problem)}</p>`}${hint && html`<p class="hint" id="${id}-hint">${hint}</p>`}`,
    };
  }

  input(input: Input): Html {
    const { name, label, type = "text", autocomplete } = input;
    const { t, failure } = this.visit;
    const { id, ties, below } = this.#describe(input);
    const isSecret = type === "password" || autocomplete === "one-time-code";
    const value = isSecret ? undefined : String((this.failure ? this.failure.typed[name] : input.value) ?? "");
    const autofocus = ties.autofocus || (input.autofocus && (!failure || this.failure?.problems.has("")));
    const all = { id, name, required: !input.optional, autocomplete, ...ties, autofocus, ...input.with };
    // A browser's own check of an email refuses addresses that we take, such as those with an umlaut before the @.
    const kind = type === "email" ? { inputmode: "email", autocapitalize: "none", spellcheck: "false" } : { type };
    const dir = type === "text" && !isSecret ? "auto" : "ltr";
    const control =
      type === "textarea"
        ? html`<textarea${attributes({ rows: 3, dir, ...all })}>\n${value}</textarea>`
        : html`<input${attributes({ ...kind, value, dir, ...all })}>`;
    const reveal = html`<button type="button" class="reveal" data-reveal="${t("ui.hide")}" aria-controls="${id}" hidden>${t("ui.show")}</button>`;
    return html`<div class="field"><label for="${id}">${label}</label>${type === "password" ? html`<div class="revealable" dir="ltr">${control}${reveal}</div>` : control}${input.aside && html`<span class="aside">${input.aside}</span>`}${below}</div>`;
  }

  select(select: Labelled & { readonly options: readonly Option[]; readonly value?: string | number | null }): Html {
    const { name, label, options } = select;
    const { id, ties, below } = this.#describe(select);
    const chosen = String((this.failure ? this.failure.typed[name] : select.value) ?? "");
    return html`<div class="field"><label for="${id}">${label}</label><select${attributes({ id, name, ...ties })}>${options.map(
      ({ value, label }) => html`<option${attributes({ value, selected: String(value) === chosen })}>${label}</option>`,
    )}</select>${below}</div>`;
  }

  /** Checkboxes that share a name, or radio buttons. Read checkboxes with `field.list`. */
  choices(group: Labelled & { readonly options: readonly Option[]; readonly type?: "checkbox" | "radio" }): Html {
    const { name, label, options, type = "checkbox" } = group;
    const { t } = this.visit;
    const { ties, below } = this.#describe(group, (text) =>
      text === t("problem.required") ? t("problem.choose") : text,
    );
    const ticked = this.failure && [this.failure.typed[name]].flat();
    const boxes = options.map(({ value, label, hint, checked }, at) => {
      const state = { checked: ticked?.includes(String(value)) ?? checked, autofocus: at === 0 && ties.autofocus };
      return html`<label class="choice"><input${attributes({ type, name, value, ...state })}><span>${label}${hint && html`<small>${hint}</small>`}</span></label>`;
    });
    return html`<fieldset${attributes({ "aria-describedby": ties["aria-describedby"] })}><legend>${label}</legend>${boxes}${below}</fieldset>`;
  }

  /** `sends` tells two buttons of one form apart. */
  submit(label: Content, kind: ButtonKind = "primary", sends: { name?: string; value?: string } = {}): Html {
    return html`<button${attributes({ class: kind, ...sends })}>${label}</button>`;
  }

  otp(autofocus = false): Html {
    const { t } = this.visit;
    const typing = { autocapitalize: "none", spellcheck: "false" };
    const described = { name: "otp", label: t("ui.otp"), hint: t("ui.otp-hint") };
    return this.input({ ...described, autocomplete: "one-time-code", autofocus, with: typing });
  }

  /** For `confirmPassword`. An account without a password gets no input, and is led to log in again when need be. */
  currentPassword(): Content {
    const { session, t } = this.visit;
    if (!session?.hasPassword) return undefined;
    const label = t("ui.current-password");
    // Tells a password manager whose password this is.
    return html`<input autocomplete="username" value="${session.user.email}" hidden readonly>
${this.input({ name: "current_password", label, type: "password", autocomplete: "current-password" })}`;
  }

  /** For `confirmLogin`: the password, unless the login is fresh. */
  confirmLogin(): Content {
    return !this.visit.session?.isFresh && this.currentPassword();
  }

  /** For `confirmOwner`: the password and the second factor, where the account has them. */
  confirmOwner(): Content {
    return [this.currentPassword(), this.visit.session?.hasTwoFactor && this.otp()];
  }
}

interface FormOptions {
  /** Values that are sent along, such as a row's id. They also tell several forms of one name apart. */
  readonly hidden?: Readonly<Record<string, string | number | undefined>>;
  /** Attributes of the form. */
  readonly with?: Attributes;
}

/** The markup of one of the page's `forms`. */
export function form(visit: Visit, name: string, body: (f: Controls) => Content, options: FormOptions = {}): Html {
  const hidden = Object.entries({ _form: name, ...options.hidden }).filter(([, value]) => value !== undefined);
  const isRefused = hidden.every(([key, value]) => (visit.failure?.typed[key] ?? value) === String(value));
  const failure = isRefused ? visit.failure : undefined;
  const controls = body(new Controls(visit, failure));
  const general = [...new Set(failure?.problems.values())].map((text) => notice(text, "danger"));
  failure?.problems.clear();
  if (visit.session) hidden.push(["_user", String(visit.session.user.id)]);
  hidden.push(["_once", randomSecret()]);
  const inputs = hidden.map(([key, value]) => html`<input type="hidden" name="${key}" value="${value}">`);
  return html`<form${attributes({ method: "post", action: visit.here, ...options.with })}>${inputs}${general}${controls}</form>`;
}

/** A form that is only a button, as in a row. If it is refused, the page says why at its top. */
export function buttonForm(
  visit: Visit,
  name: string,
  label: Content,
  { kind = "secondary small", ...options }: FormOptions & { readonly kind?: ButtonKind } = {},
): Html {
  const { failure } = visit;
  visit.failure = undefined;
  const markup = form(visit, name, (f) => f.submit(label, kind), options);
  visit.failure = failure;
  return markup;
}
