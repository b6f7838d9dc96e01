export interface AccountRoutesOptions {
  /** Also serves posts, comments, tickets and the newsletter. */
  site?: boolean | undefined;
  /** Also serves the newer routes that need no setting, such as `/me/export` and invitations. `pages` includes them. */
  extras?: boolean | undefined;
}
