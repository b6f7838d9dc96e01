import type { Narthex } from "../../library/types.js";
import { SetupError } from "../../platform/errors.js";
import type { Mount } from "./endpoints.js";
import type { GuardFactory } from "./guard.js";
import type { McpGuardFactory } from "./mcp.js";

/**
 * What the adapters need of an instance. A bundler may give them another copy of our modules than the one that made
 * it, so they get functions that run in the instance's copy, and none of its parts.
 */
export interface Internals {
  /** `requireAbilities` and `requireOrg` for any framework. Throws at once for an ability that is not declared. */
  readonly guard: GuardFactory;
  /** `requireMcp` and `withMcp`. */
  readonly mcp: McpGuardFactory;
  /** `accountRoutes` for any framework. */
  mount(options: unknown): Mount;
  /** Throws if the instance would refuse every request that has no socket. */
  checkSocketless(): void;
}

/** The same in every copy of this module. */
const INTERNALS = Symbol.for("narthex.internals");

/** Out of sight, so that they are no part of the public surface. */
export function keepInternals(narthex: Narthex, internals: Internals): void {
  Object.defineProperty(narthex, INTERNALS, { value: internals });
}

export function internalsOf(narthex: Narthex): Internals {
  const internals: Internals | undefined = Object(narthex)[INTERNALS];
  if (!internals) throw new SetupError("The first argument must be the result of: await createNarthex(…)");
  return internals;
}
