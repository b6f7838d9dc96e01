import { NarthexError } from "./errors.js";
import { UNKNOWN_ADDRESS } from "./limits/address.js";

export interface User {
  id: number;
  name: string;
  /** Anybody can register any address: trust it only with `email_verified`. */
  email: string;
  email_verified: boolean;
  /** Present for a service: an account with no person behind it. */
  service?: true;
  /** The key that the user had before an import, where it could not be their id. */
  external_id?: string;
}

/** Runs a host's check, which refuses by throwing. Only a `NarthexError` is the host's word to the caller. */
export async function askHost<T extends Requester>(
  hook: ((question: T) => unknown) | undefined,
  question: NoInfer<T>,
  { address, headers }: Requester,
): Promise<void> {
  // A hook may log all that it is given.
  const { authorization, cookie, "proxy-authorization": ofProxy, ...others } = headers ?? {};
  try {
    await hook?.({ ...question, ...(address !== UNKNOWN_ADDRESS && { address }), headers: others });
  } catch (cause) {
    // Wrapped, so that nothing about another error, such as a status code, can shape the answer.
    if (!(cause instanceof NarthexError)) throw new Error("A hook of the host failed.", { cause });
    hostRefusals.add(cause);
    throw cause;
  }
}

/** What the host's hooks have thrown. A page shows these in the host's own words. */
export const hostRefusals = new WeakSet<object>();

// What a host program plugs in. These types are published, so they import nothing that leads to a driver's.

/** An entry of the audit log, with its account. */
export interface NarthexEvent {
  /** The same for every delivery of this event. */
  id: number;
  /** Such as `user.registered`. */
  event: string;
  user_id: number | null;
  /** The account as it is now, or null if there is none, or no longer. */
  user: User | null;
  actor: { type: string; user_id: number | null; token_id: number | null };
  address: string | null;
  created_at: string;
  details: Record<string, unknown>;
}

/** Where a request came from. Narthex always gives `headers`. */
export interface Requester {
  /** The caller's IP address, as the rate limits see it. Left out where the host does not tell it. */
  address?: string | undefined;
  /** The request's, with their names in lower case. */
  headers?: Readonly<Record<string, string | string[] | undefined>> | undefined;
}

export interface Registration extends Requester {
  name: string;
  email: string;
  method: "password" | "provider";
  /** With the method `provider`: its name, or `email` for a mailed code. */
  provider?: string | undefined;
  email_verified: boolean;
}

export interface EmailChange extends Requester {
  user: User;
  /** The address that the user asks for. */
  email: string;
}

/** Somebody who is about to become a member. */
export interface Join extends Requester {
  org: { id: number; name: string };
  /** For somebody who signs up with the invitation, `id` is 0: their account is made only if they may join. */
  user: User;
  role: string;
}

export interface OutgoingMail {
  to: string;
  from: string;
  subject: string;
  text: string;
  html?: string;
}

export interface Hooks {
  /** Gets each event at least once, in order for each user. A rejection is a failed delivery, which is tried again. */
  onEvent?: ((event: NarthexEvent) => unknown) | undefined;
  /** Which events `onEvent` gets. Default: `["user.*", "email.*", "org.*", "member.*"]`. */
  events?: readonly string[] | undefined;
  /** Refuses a sign-up in this process by throwing a `NarthexError`. */
  beforeRegister?: ((registration: Registration) => unknown) | undefined;
  /** Refuses a user's request for another email in the same way. */
  beforeEmailChange?: ((change: EmailChange) => unknown) | undefined;
  /** Refuses a new member of an organisation in the same way. */
  beforeJoin?: ((join: Join) => unknown) | undefined;
  /** Stands in for SMTP, behind the same queue. A rejection is tried again. */
  sendMail?: ((mail: OutgoingMail) => unknown) | undefined;
}
