const SCREENS = {
  overview: /^\/?$/,
  tokens: /^\/tokens\/?$/,
  keys: /^\/keys\/?$/,
  key: /^\/keys\/\d{1,15}\/?$/,
  users: /^\/users\/?$/,
  user: /^\/users\/\d{1,15}\/?$/,
  invitations: /^\/users\/invitations\/?$/,
  orgs: /^\/orgs\/?$/,
  org: /^\/orgs\/\d{1,15}\/?$/,
  apps: /^\/apps\/?$/,
  app: /^\/apps\/client\/?$/,
  services: /^\/services\/?$/,
  service: /^\/services\/\d{1,15}\/?$/,
  events: /^\/events\/?$/,
  audit: /^\/audit\/?$/,
  passkeys: /^\/passkeys\/?$/,
  "sign-in": /^\/sign-in\/?$/,
};

export type Screen = keyof typeof SCREENS;

/** The screen at a path below /console. The server and the app both ask here. */
export function screenOf(path: string): Screen | undefined {
  return (Object.keys(SCREENS) as Screen[]).find((screen) => SCREENS[screen].test(path));
}
