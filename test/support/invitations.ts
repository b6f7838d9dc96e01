import { expect } from "vitest";
import { invitationsOf } from "../../src/library/invitations.js";
import { PASSWORD } from "./http.js";
import { foundOrg } from "./orgs.js";

/** The library's members for invitations, on an app of `startApp`. */
export const invitationsOn = (app) => invitationsOf(app.context);

/** Invites an email as the owner, and gives the token from its mail. */
export async function invite(app, email, abilities = undefined) {
  await invitationsOn(app).invite({ email, abilities });
  return (await app.mail(/You are invited(?! to)/, email)).secret;
}

/** Ann founds an organisation. Gives it, her, and a function that invites an email to it and gives the token. */
export async function invitingOrg(app, name = "Acme") {
  const ann = await app.verified();
  const org = await foundOrg(app, ann, [], name);
  async function inviteToOrg(email) {
    const sent = await app.post(`/me/orgs/${org.id}/invitations`, { email, role: "member" }, ann);
    expect(sent.status, sent.text).toBe(201);
    return (await app.mail(/to an organisation/, email)).secret;
  }
  return { ann, org, inviteToOrg };
}

export const accept = (app, token, extra = {}, options = {}) =>
  app.post("/auth/invitation", { token, name: "Bo", password: PASSWORD, ...extra }, options);
