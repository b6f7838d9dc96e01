export interface AccountRoutesOptions {
  /** Also serves posts, comments, tickets and the newsletter. */
  site?: boolean | undefined;
}
