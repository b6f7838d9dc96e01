import { expect, test } from "vitest";
import { NATIVE, startProvider, WEB } from "../support/provider.js";
import { FRAMEWORKS, startHost } from "./hosts.js";

const PAT = "pat@example.com";
const optionsFor = (acme) => ({
  providers: { acme: { ...acme.option, trustEmail: true } },
  redirectUrls: [WEB, NATIVE],
});

test.each(FRAMEWORKS)(
  "$name serves providers under a prefix, and keeps their paths while they are off",
  async (framework) => {
    const acme = await startProvider();
    const host = await startHost(framework, { prefix: "/id", ...optionsFor(acme) });
    const { token } = (await acme.login(host, PAT)).data;
    expect((await host.own("/any", { token })).json.user.email).toBe(PAT);
    const second = await host.post("/me/identities", await acme.proof(host, "second"), { token });
    expect((await host.delete(`/me/identities/${second.data.id}`, {}, { token })).status).toBe(200);

    const { callback, visit } = await acme.begin(host, PAT, { redirect_uri: NATIVE });
    expect(callback).toContain(`${host.url}/api/v1/auth/providers/acme/callback?`);
    expect((await visit(callback)).text).toContain(`href="${NATIVE}?code=`);
    expect(await visit(callback)).toMatchObject({
      status: 422,
      text: expect.stringContaining("This login has expired"),
    });

    const off = await startHost(framework);
    for (const [method, path] of [
      ["GET", "/auth/providers"],
      ["GET", "/auth/providers/acme"],
      ["GET", "/auth/providers/acme/callback"],
      ["POST", "/auth/providers/exchange"],
      ["POST", "/me/identities"],
    ]) {
      expect(await (await fetch(`${off.url}/api/v1${path}`, { method })).json(), path).toBe("host 404");
    }
  },
);
