import type { Settings } from "../settings/schema.js";
import { HOUR, MINUTE, SECOND } from "../time.js";

export interface Limit {
  /** Infinity when the limit is off. */
  readonly most: number;
  readonly window: number;
  readonly per: "address" | "user" | "email" | "login" | "token";
}

export type LimitName = keyof ReturnType<typeof limitTable>;

export function limitTable(settings: Settings) {
  return {
    login: { most: settings.rateLogin, window: MINUTE, per: "address" },
    register: { most: settings.rateRegister, window: MINUTE, per: "address" },
    forgot_password: { most: settings.rateForgotPassword, window: MINUTE, per: "address" },
    public: { most: settings.ratePublic, window: MINUTE, per: "address" },
    me: { most: settings.rateMe, window: MINUTE, per: "user" },
    admin: { most: settings.rateAdmin, window: MINUTE, per: "user" },
    // A key, a connected app, and a token with a rate of its own each count alone, whatever their rotations.
    key: { most: settings.rateKey, window: MINUTE, per: "token" },
    app: { most: settings.rateKey, window: MINUTE, per: "token" },
    own_rate: { most: Infinity, window: MINUTE, per: "token" },

    // On the routes that throw a thief out, once `me` is used up.
    fresh_login: { most: 20, window: MINUTE, per: "login" },
    // By token, so that nobody else at its address can use it up.
    session_trade: { most: 10, window: MINUTE, per: "token" },
    new_email: { most: 5, window: 15 * MINUTE, per: "user" },
    // Each one reads all of a user's history.
    export: { most: 5, window: 15 * MINUTE, per: "user" },
    // Each of these mails a name that the user chose.
    new_org: { most: 10, window: HOUR, per: "user" },
    org_invitation: { most: 50, window: HOUR, per: "user" },
    // Refuses nothing: it spaces the audit entries.
    address_refused: { most: 1, window: HOUR, per: "token" },
    // These stand against guessing, so no setting turns them off.
    bad_token: { most: 60, window: MINUTE, per: "address" },
    failed_login: { most: 20, window: 15 * MINUTE, per: "email" },
    failed_familiar_login: { most: 100, window: 15 * MINUTE, per: "email" },
    wrong_password: { most: 5, window: 15 * MINUTE, per: "user" },
    used_reset_link: { most: 1, window: 15 * MINUTE, per: "token" },
    evicted_login: { most: 3, window: 15 * MINUTE, per: "user" },
    failed_grant: { most: 60, window: MINUTE, per: "address" },
    wrong_user_code: { most: 10, window: 15 * MINUTE, per: "user" },
    // A device is told to poll every five seconds. One second less allows for the network.
    device_poll: { most: 1, window: 4 * SECOND, per: "token" },
    console_sign_in: { most: 10, window: MINUTE, per: "address" },
  } satisfies Record<string, Limit>;
}
