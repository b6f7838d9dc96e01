import { ERROR_STATUS, type ErrorCode, type Refusal } from "../../platform/errors.js";
import { hostRefusals } from "../../platform/hooks.js";
import type { Reason } from "../../platform/reasons.js";
import type { PlainKey } from "../../platform/texts/catalogue.js";
import type { Texts } from "../../platform/texts/texts.js";
import { type Form, Problem } from "./declare.js";

// The API's messages are for developers, and in English. A page goes by a refusal's codes instead.

const BY_CODE: Partial<Record<ErrorCode, PlainKey>> = {
  ACCOUNT_BANNED: "error.banned",
  FORBIDDEN: "problem.forbidden",
  NOT_FOUND: "problem.not-found",
  REGISTRATION_DISABLED: "problem.closed",
  UNAVAILABLE: "error.unavailable",
};

const BY_REASON: Partial<Record<Reason["code"], PlainKey>> = {
  required: "problem.required",
  invalid_email: "problem.email",
  not_in_future: "problem.future",
  mismatch: "error.passwords-differ",
  common: "error.password-guessable",
  personal: "error.password-guessable",
  expired: "problem.expired",
};

function aboutField(texts: Texts, name: string, { code, min, max }: Reason): string {
  if (name === "token") return texts.text("page.dead-link.text");
  if (code === "too_short" && min) return texts.text("error.password-too-short", { count: min });
  if (code === "too_long" && max) return texts.text("error.password-too-long", { count: max });
  if (code === "out_of_range" && min !== undefined && max) return texts.text("problem.range", { min, max });
  if (code === "incorrect") return texts.text(name.endsWith("password") ? "problem.password" : "problem.code");
  if (code === "taken" && name === "email") return texts.text("problem.email-taken");
  return texts.text(BY_REASON[code] ?? "problem.invalid");
}

/** What to tell the user: by field, and under "" for the whole form. */
export function problemsOf(texts: Texts, error: Refusal | Problem, own: Form["errors"] = {}): Map<string, string> {
  if (error instanceof Problem) return new Map([[error.field ?? "", error.message]]);
  const { code, reasons = {}, retryAfter = 60 } = error;
  if (hostRefusals.has(error)) {
    const fields = Object.entries(error.fields ?? { "": error.message });
    return new Map(fields.map(([name, messages]) => [name, [messages].flat().join(" ")]));
  }
  const problems = new Map<string, string>();
  for (const [name, [reason]] of Object.entries(reasons)) {
    const key = own[`${name}.${reason?.code}`] ?? own[name];
    if (reason) problems.set(name, key ? texts.text(key) : aboutField(texts, name, reason));
  }
  if (problems.size > 0) return problems;
  if (code === "RATE_LIMITED" && !own[code]) {
    return problems.set("", texts.text("error.rate-limited", { count: retryAfter }));
  }
  return problems.set("", texts.text(own[code] ?? BY_CODE[code] ?? "problem.other"));
}

export function statusOf(error: Refusal | Problem): number {
  return error instanceof Problem ? error.status : ERROR_STATUS[error.code];
}
