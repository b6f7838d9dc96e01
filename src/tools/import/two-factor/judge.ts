import { keyFileOf } from "../../../core/logins/second-factor/key.js";
import type { NewTwoFactor, Pass } from "../pass.js";
import { isFilled } from "../text.js";
import { orNull } from "../times.js";
import type { Row } from "../users/convert.js";
import type { Fields } from "../users/fields.js";
import type { Authenticator } from "./authenticator.js";
import { looksLikeSecondFactor } from "./names.js";
import type { FactorTables } from "./tables.js";
import { type FactorColumns, type Secret, type Trace, tracesIn } from "./traces.js";

const isSecret = (trace: Trace): trace is Secret => trace.kind === "secret";
const isReadable = (secret: Secret): secret is Secret & { authenticator: Authenticator } =>
  typeof secret.authenticator === "object";

/** Decides for each user what becomes of their second factors. None is lost without a stop or a warning. */
export class SecondFactors {
  /** The columns of the users that it reads besides the fields. */
  readonly columns: readonly string[];
  readonly #own: FactorColumns;
  /** For each place of secrets, whether any there is confirmed. */
  readonly #confirms = new Map<string, boolean>();
  readonly #met = { carried: false, decrypted: false, wrongKey: false };

  constructor(
    private readonly pass: Pass,
    fields: Fields,
    unusedColumns: readonly string[],
    private readonly tables: FactorTables,
  ) {
    this.columns = unusedColumns.filter(looksLikeSecondFactor);
    this.#own = {
      secret: fields.two_factor_secret,
      codes: fields.two_factor_recovery_codes,
      confirmed: fields.two_factor_confirmed_at,
      signs: this.columns,
    };
  }

  of(userId: number, who: string, row: Row): NewTwoFactor | undefined {
    const { options, findings, readTime, now } = this.pass;
    const traces = [...tracesIn(this.tables.keys, this.#own, "", row), ...(this.tables.traces.get(userId) ?? [])];
    if (traces.length === 0) return undefined;
    if (!options.twoFactor) {
      this.#report(options.withoutTwoFactor ? "two_factor_dropped" : "two_factor", who, traces);
      if (options.withoutTwoFactor) return undefined;
    }

    // Without --two-factor the import has stopped, but goes on to find what else would stop it.
    const active = this.#activeSecrets(traces.filter(isSecret), who);
    const kept = active.find(isReadable);
    this.#reportLost(who, [
      ...active.filter(
        (other) => !(kept && isReadable(other) && other.authenticator.secret === kept.authenticator.secret),
      ),
      ...traces.filter(({ kind }) => kind === "other" || (kind === "companion" && !kept)),
      ...traces.filter(({ kind }) => kind === "codes" && !traces.some(isSecret)),
    ]);
    if (!kept) return undefined;

    const { secret, codes, lostCodes } = kept.authenticator;
    this.#met.carried = true;
    if (lostCodes || traces.some(({ kind }) => kind === "codes")) findings.add("recovery_codes_dropped", who);
    // A time of 0 would read as not confirmed.
    const confirmedAt = orNull(readTime(kept.confirmed)) || now;
    return { userId, secret, confirmedAt, recoveryCodes: codes ? codes.split("\n") : [] };
  }

  conclude(): void {
    const { options, settings, findings } = this.pass;
    for (const table of this.tables.opaque) {
      findings.add(options.withoutTwoFactor ? "two_factor_dropped" : "two_factor_not_carried", table);
    }
    const neverConfirmed = [...this.#confirms].flatMap(([place, confirms]) => (confirms ? [] : place));
    if (options.twoFactor === "confirmed") for (const place of neverConfirmed) findings.add("never_confirmed", place);
    if (options.twoFactor !== "any" && this.#confirms.size > 0) {
      findings.suggest({ twoFactor: neverConfirmed.length > 0 ? "any" : "confirmed" });
    }
    if (findings.has("two_factor_not_carried")) findings.suggest({ withoutTwoFactor: true });

    // --without-two-factor must not turn a mistyped key into the loss of every second factor.
    if (this.#met.wrongKey && !this.#met.decrypted)
      findings.add(this.tables.keys.length > 0 ? "wrong_app_key" : "no_app_key");
    if (this.#met.carried && settings.secretKey === null && !keyFileOf(settings)) findings.add("no_secret_key");
  }

  /** The secrets that guard the user's login, the confirmed ones first. */
  #activeSecrets(secrets: Secret[], who: string): Secret[] {
    for (const { place, confirmed, authenticator } of secrets) {
      this.#confirms.set(place, this.#confirms.get(place) || isFilled(confirmed));
      this.#met.decrypted ||= typeof authenticator === "object" && authenticator.wasEncrypted;
    }
    const confirmed = secrets.filter((secret) => secret.confirmed === undefined || isFilled(secret.confirmed));
    if (confirmed.length > 0 || secrets.length === 0) return confirmed;
    if (this.pass.options.twoFactor !== "confirmed") return secrets;
    this.pass.findings.add("unconfirmed_two_factor", who);
    return [];
  }

  #reportLost(who: string, lost: Trace[]): void {
    const { options, findings } = this.pass;
    const locked = lost.filter((trace) => isSecret(trace) && trace.authenticator === "wrong_key");
    const others = lost.filter((trace) => !locked.includes(trace));
    this.#met.wrongKey ||= locked.length > 0;
    if (options.withoutTwoFactor) {
      this.#report("two_factor_dropped", who, lost);
      return;
    }
    this.#report("two_factor_not_carried", who, others);
    if (locked.length > 0 && this.tables.keys.length > 0) findings.add("wrong_app_key", who);
  }

  #report(code: "two_factor" | "two_factor_dropped" | "two_factor_not_carried", who: string, traces: Trace[]): void {
    for (const [index, { place }] of traces.entries()) {
      this.pass.findings.add(code, index === 0 ? who : undefined, `in ${place}`);
    }
  }
}
