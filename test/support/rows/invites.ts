import { expect } from "vitest";
import { codeLogin } from "../email-codes.js";
import { invite } from "../invitations.js";

export const OUTLASTS_PRUNING = { narthex_email_code_logins: "theirs" };

export async function fill(app, ann) {
  await invite(app, "invited@example.com");
  expect((await codeLogin(app, ann.email)).status).toBe(200);
}
