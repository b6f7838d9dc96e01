import { expect } from "vitest";

export const CODES_ON = { emailLogin: "true" };

export const codeIn = (mail) => /^\d{8}$/m.exec(mail.text)[0];

/** Asks for a code, and reads it from its mail. */
export async function mailedCode(app, email, options = {}) {
  expect((await app.post("/auth/email-code", { email }, options)).status).toBe(200);
  return codeIn(await app.mail(/login code/));
}

export const sendCode = (app, email, code, extra = {}, options = {}) =>
  app.post("/auth/email-code/login", { email, code, ...extra }, options);

export const codeLogin = async (app, email, extra = {}, options = {}) =>
  sendCode(app, email, await mailedCode(app, email), extra, options);

/** Some other eight digits. */
export const otherThan = (code) => String((Number(code) + 1) % 1e8).padStart(8, "0");

/** For the table of login methods. */
export function byEmailCode() {
  const prove = async (app, email) => ({
    path: "/auth/email-code/login",
    body: { email, code: await mailedCode(app, email) },
  });
  return {
    settings: CODES_ON,
    enrol:
      (app, { email }) =>
      () =>
        prove(app, email),
    stranger: prove,
  };
}
