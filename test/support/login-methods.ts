import { loginOf } from "../../src/library/login.js";
import { PASSWORD } from "./http.js";
import { addPasskeyTo, PASSKEYS, passkey } from "./passkeys.js";
import { startPhone } from "./phone.js";
import { linkTo, startProvider } from "./provider.js";

// Each gives a method's `settings`, and two ways to the `path` and `body` of the request that ends a login:
// `enrol(app, user)` gives a user this way in, and then a function that proves it anew on each call;
// `stranger(app, email)` is the try of somebody who has no account. A method without a route has its own `post`.

export function byPassword() {
  return {
    settings: {},
    enrol:
      (_app, { email }) =>
      () => ({ path: "/auth/login", body: { email, password: PASSWORD } }),
    stranger: (_app, email) => ({ path: "/auth/register", body: { name: "Bo", email, password: PASSWORD } }),
  };
}

export function byPasskey() {
  const prove = async (app, key) => ({ path: "/auth/passkey", body: await key.answer(app) });
  return {
    settings: PASSKEYS,
    async enrol(app, user) {
      const key = await addPasskeyTo(app, user);
      return () => prove(app, key);
    },
    stranger: (app) => prove(app, passkey()),
  };
}

export const byProvider = async () => byIdentityAt(await startProvider());
export const byNativeSignIn = async () => byIdentityAt(await startPhone());

function byIdentityAt(provider) {
  const prove = async (app, who) => ({ path: "/auth/providers/exchange", body: await provider.proof(app, who) });
  return {
    settings: provider.settings,
    async enrol(app, user) {
      await linkTo(app, user, await provider.proof(app, user.email));
      return () => prove(app, user.email);
    },
    stranger: prove,
  };
}

export function byHost() {
  const prove = (userId) => ({ body: { userId, method: "sms" } });
  return {
    settings: {},
    enrol: (_app, user) => () => prove(user.id),
    stranger: () => prove(999),
    /** Calls `narthex.login`, and gives its outcome in the form of an answer. */
    async post(app, { userId, method, otp, device_name }, { from, headers }) {
      const login = { userId, method, otp, deviceName: device_name, address: from, userAgent: headers?.["user-agent"] };
      const outcome = await loginOf(app.context)(login).then(
        (data) => ({ status: 200, data }),
        ({ status, code, message }) => ({ status, code, json: { message } }),
      );
      return { ...outcome, headers: new Headers() };
    },
  };
}
