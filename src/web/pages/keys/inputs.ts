import type { KeyChanges } from "../../../core/keys/shapes.js";
import type { ApiKey } from "../../../core/keys/types.js";
import { allowedAddresses, holdersRateFields, MOST_ADDRESSES } from "../../../core/tokens/limits.js";
import * as field from "../../../platform/shapes/fields.js";
import type { Content } from "../../../platform/texts/html.js";
import { DAY, HOUR } from "../../../platform/time.js";
import type { Controls, Option } from "../controls.js";
import { Problem } from "../declare.js";
import type { Visit } from "../visit.js";

// The inputs of the forms that make, change and rotate a key, and the reading of what was typed into them.

const LIFETIMES = [7, 30, 90, 365];
const USUAL_LIFETIME = 90;

function amountOf({ texts }: Visit, amount: number, unit: "day" | "hour"): string {
  return new Intl.NumberFormat(texts.language, { style: "unit", unit, unitDisplay: "long" }).format(amount);
}

/** In days. Left blank, the key lasts for as long as the settings allow. */
export const lifetimeField = field.optional(field.integer({ min: 1, max: 36_500 }));

export function lifetimeInput(visit: Visit, f: Controls): Content {
  const { t, context } = visit;
  const most = context.settings.tokenExpiration;
  const days = LIFETIMES.filter((each) => each * DAY < (most ?? Infinity));
  const longest = most === null ? t("keys.no-end") : t("keys.longest", { duration: { duration: most } });
  const options: Option[] = days.map((value) => ({ value, label: amountOf(visit, value, "day") }));
  return f.select({
    name: "days",
    label: t("keys.lifetime"),
    options: [...options, { value: "", label: longest }],
    value: days.includes(USUAL_LIFETIME) ? USUAL_LIFETIME : "",
  });
}

export function graceInput(visit: Visit, f: Controls): Content {
  const hours = [HOUR, DAY].map((grace) => ({ value: grace / 1000, label: amountOf(visit, grace / HOUR, "hour") }));
  return f.select({
    name: "grace_seconds",
    label: visit.t("keys.grace"),
    hint: visit.t("keys.grace-hint"),
    options: [{ value: 0, label: visit.t("keys.no-grace") }, ...hours],
    value: HOUR / 1000,
  });
}

export const typedLimitFields = {
  ...holdersRateFields,
  allowed_addresses: field.optional(field.text({ min: 0, max: 10_000 })),
};

export function limitInputs({ t, context }: Visit, f: Controls, key?: ApiKey): Content {
  const { rateKey } = context.settings;
  return [
    f.input({
      name: "rate_limit",
      type: "number",
      label: t("keys.rate"),
      hint: t("keys.rate-hint"),
      value: key?.rate_limit,
      optional: true,
      with: { min: 1, placeholder: key || rateKey === Infinity ? undefined : rateKey },
    }),
    f.input({
      name: "allowed_addresses",
      type: "textarea",
      label: t("keys.addresses"),
      // Each example is kept left to right, which a hint in Arabic would otherwise turn around.
      hint: t("keys.addresses-hint", { one: "\u2066203.0.113.7\u2069", range: "\u20662001:db8::/32\u2069" }),
      value: key?.allowed_addresses.join("\n"),
      optional: true,
      with: { spellcheck: "false", autocapitalize: "none" },
    }),
  ];
}

/** Reads addresses that lines, spaces, commas or semicolons set apart. */
export function readAddresses({ t }: Visit, typed = ""): string[] {
  const read = allowedAddresses.read(typed.split(/[\s,;]+/).filter(Boolean), { textual: true, input: {} });
  if (!(read instanceof field.Fault)) return read;
  const { code, value } = read.reason;
  if (code === "too_many")
    throw new Problem(t("keys.too-many-addresses", { max: MOST_ADDRESSES }), "allowed_addresses");
  const text = value === undefined ? t("problem.invalid") : t("keys.bad-address", { value: String(value) });
  throw new Problem(text, "allowed_addresses");
}

/** A limit that was sent back as it was shown is no change, so a key at the default rate goes on following that. */
export function changedLimits(visit: Visit, key: ApiKey, typed: field.Values<typeof typedLimitFields>): KeyChanges {
  const [rate, addresses] = [typed.rate_limit ?? null, readAddresses(visit, typed.allowed_addresses)];
  return {
    rate_limit: rate === key.rate_limit ? undefined : rate,
    allowed_addresses: addresses.join() === key.allowed_addresses.join() ? undefined : addresses,
  };
}
