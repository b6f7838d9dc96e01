import type { User } from "../platform/hooks.js";

export interface HostLogin {
  /** The user whose identity your own code has just proved. */
  userId: number;
  /** How it did, such as `"sms"`. This is a label for the audit log, and changes nothing else. */
  method: string;
  /** A two-factor code or a recovery code. Ask for one after `OTP_REQUIRED`. */
  otp?: string | undefined;
  /** The name in the user's list of devices. */
  deviceName?: string | undefined;
  /** The user's IP address. With it, the login counts towards `rateLogin`. */
  address?: string | undefined;
  /** The request's `User-Agent`, for the list of devices. */
  userAgent?: string | undefined;
}

/** What `POST /auth/login` gives too. */
export interface LoginResult {
  token: string;
  token_type: "Bearer";
  user: User;
}

export interface HostLogins {
  /**
   * Finishes a login that you have proved yourself, as by SMS or LDAP. It rejects as any login does, with a
   * `NarthexError`: `OTP_REQUIRED`, `INVALID_CREDENTIALS`, `ACCOUNT_BANNED` or `RATE_LIMITED`.
   */
  login(login: HostLogin): Promise<LoginResult>;
}
