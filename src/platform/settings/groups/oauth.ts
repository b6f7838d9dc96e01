import { SetupError } from "../../errors.js";
import { preset, type ValuesOf } from "../setting.js";
import * as kind from "../values.js";

const resource: kind.Kind<string> = {
  allowed:
    "http:// or https:// URLs without a user, query or fragment, whose path has only letters, digits and - . _ ~",
  read: (text) => (/^https?:\/\/[\w.:[\]-]+(\/[\w.~/-]*)?$/i.test(text) && URL.canParse(text) ? text : undefined),
};

/** Where RFC 9728 puts the metadata of a resource, on the resource's own origin. */
export function resourceMetadataPath(resource: string): string {
  return `/.well-known/oauth-protected-resource${new URL(resource).pathname.replace(/\/$/, "")}`;
}

const host: kind.Kind<string> = {
  allowed: "host names in lower case such as claude.ai, with a port unless it is 443, and without a scheme or *",
  read(text) {
    const url = `https://${text}`;
    // In another spelling than a URL's own, it would never match.
    const isExact =
      /^([a-z\d-]+\.)*[a-z\d-]+(:\d{1,5})?$/.test(text) && URL.canParse(url) && new URL(url).host === text;
    return isExact ? text : undefined;
  },
};

export const settings = {
  oauthRegistration: preset(kind.choice(["open", "closed"]), "closed", "`open` lets apps register themselves."),
  oauthClientHosts: preset(kind.listOf(host), "", "The hosts from which client metadata documents are fetched."),
  oauthResources: preset(
    kind.listOf(resource),
    "",
    "The URLs that an app may name as its resource, such as an MCP server's.",
  ),
  oauthRefreshExpiration: preset(kind.duration, "90d", "How long a connected app may go without a refresh."),
};

/** With `PAGES`, the first origin of sessions is the public URL's, with the port that the server really has. */
export function issuerOf({ sessionOrigins }: { readonly sessionOrigins: readonly string[] | null }): string {
  return String(sessionOrigins?.[0]);
}

type Given = ValuesOf<typeof settings> & {
  readonly oauthAbilities: readonly string[];
  readonly pages: boolean;
  readonly publicUrl: string | null;
};

export function check(given: Given, spell: (name: keyof Given) => string): void {
  if (given.oauthAbilities.length === 0) return;
  const on = spell("oauthAbilities");
  if (!given.pages) throw new SetupError(`${on} needs ${spell("pages")} to be true, since users approve apps there.`);
  if (given.publicUrl !== null && new URL(given.publicUrl).pathname !== "/") {
    throw new SetupError(`With ${on}, ${spell("publicUrl")} is OAuth's issuer, and must have no path.`);
  }
}
