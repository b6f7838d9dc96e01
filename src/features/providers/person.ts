import { newEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import { ProviderFailure } from "./network.js";

/** Who a provider says has logged in. */
export interface Person {
  readonly subject: string;
  readonly name: string | null;
  /** Null unless the provider says that it is verified: anybody can type any other. */
  readonly email: string | null;
  /** Whether the provider runs that mailbox. */
  readonly hostsEmail: boolean;
}

function valid(of: field.Field<string>, value: unknown): string | null {
  const read = of.read(value, { textual: false, input: {} });
  return read instanceof field.Fault ? null : read;
}

/** A provider's words pass the same checks as a user's own. */
export function personOf(subject: unknown, names: readonly unknown[], verifiedEmail: unknown): Person {
  const checked = valid(field.text({ max: 255, trim: false }), subject);
  if (checked === null) throw new ProviderFailure("server_error", "named no valid subject");
  const name = names.map((name) => valid(field.name, name)).find((name) => name !== null) ?? null;
  return { subject: checked, name, email: valid(newEmail, verifiedEmail), hostsEmail: false };
}
