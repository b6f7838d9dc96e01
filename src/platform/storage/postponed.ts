import { type RawBuilder, sql } from "kysely";
import { HOUR, SECOND } from "../time.js";

/** How far another instance's clock may be ahead before the times that it stores are taken for a mistake. */
export const CLOCK_TOLERANCE = 10 * SECOND;

/**
 * Matches the rows of a queue whose time in `column` is further off than any pause after their number of `attempts`.
 * A clock that was ahead wrote those. `longestPause` must grow with the attempts until it is an hour.
 */
export function postponedTooFar(
  column: string,
  now: number,
  longestPause: (attempts: number) => number,
): RawBuilder<boolean> {
  const beyond = (pause: number): RawBuilder<boolean> => sql`${sql.ref(column)} > ${now + pause + CLOCK_TOLERANCE}`;
  const cases = [beyond(HOUR)];
  for (let attempts = 0; longestPause(attempts) < HOUR; attempts++) {
    cases.push(sql`(attempts = ${attempts} and ${beyond(longestPause(attempts))})`);
  }
  // The first part lets an index pass over all that is due soon.
  return sql`(${beyond(longestPause(0))} and (${sql.join(cases, sql` or `)}))`;
}
