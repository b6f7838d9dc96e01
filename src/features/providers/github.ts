// GitHub speaks OAuth without OpenID Connect: its REST API says who has logged in.
import type { ServerMetadata } from "openid-client";
import { type Fetch, ProviderFailure } from "./network.js";
import { type Person, personOf } from "./person.js";

export const GITHUB_SCOPE = "user:email";

export const GITHUB_METADATA: ServerMetadata = {
  // What its callbacks carry as `iss`. Identities are stored under https://github.com.
  issuer: "https://github.com/login/oauth",
  authorization_endpoint: "https://github.com/login/oauth/authorize",
  token_endpoint: "https://github.com/login/oauth/access_token",
  token_endpoint_auth_methods_supported: ["client_secret_post"],
};

type Json = Record<string, unknown> | null | undefined;

export async function gitHubPerson(fetch: Fetch, accessToken: string): Promise<Person> {
  const headers = {
    accept: "application/vnd.github+json",
    authorization: `Bearer ${accessToken}`,
    "user-agent": "narthex",
  };
  // Checked here, because fetch would quote the token in its own error.
  if (!/^[!-~]+$/.test(accessToken)) throw new ProviderFailure("server_error", "gave a token that is not valid");

  async function get(path: string): Promise<unknown> {
    const response = await fetch(`https://api.github.com${path}`, { headers });
    if (!response.ok) throw new ProviderFailure("server_error", `answered ${path} with the status ${response.status}`);
    return response.json().catch(() => undefined);
  }

  // The profile's own email is the public one, which need not be verified.
  const [user, emails] = (await Promise.all([get("/user"), get("/user/emails?per_page=100")])) as [Json, Json[]];
  if (!Array.isArray(emails)) throw new ProviderFailure("server_error", "gave no list of emails");
  const primary = emails.find((entry) => entry?.primary === true && entry.verified === true);
  // A login can be renamed, and taken by somebody else. The id cannot.
  const subject = Number.isSafeInteger(user?.id) ? String(user?.id) : undefined;
  return personOf(subject, [user?.name, user?.login], primary?.email);
}
