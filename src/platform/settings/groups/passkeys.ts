import { domainToASCII } from "node:url";
import { SetupError } from "../../errors.js";
import { type Check, unset } from "../setting.js";
import * as kind from "../values.js";

const ANDROID = "android:apk-key-hash:";

const domain: kind.Kind<string> = {
  allowed: "a domain such as example.com, or localhost, without a scheme or port. An IP address cannot have passkeys",
  read(text) {
    const ascii = /[\s/\\:?#@%]/.test(text) ? "" : domainToASCII(text);
    return /^(localhost|([a-z\d-]+\.)+[a-z][a-z\d-]*)$/.test(ascii) ? ascii : undefined;
  },
};

/** Android sends the hash of the app's certificate in base64url, while its tools print it in hex. */
function androidOrigin(hash: string): string | undefined {
  const isHex = /^[\da-f]{2}(:[\da-f]{2}){31}$/i.test(hash);
  if (!isHex && !/^[\w+/-]{43}=?$/.test(hash)) return undefined;
  const bytes = isHex ? Buffer.from(hash.replaceAll(":", ""), "hex") : Buffer.from(hash, "base64url");
  return ANDROID + bytes.toString("base64url");
}

const origin: kind.Kind<string> = {
  allowed: `origins such as https://app.example.com (http:// only on localhost), or ${ANDROID} and a certificate's SHA-256 fingerprint`,
  read(text) {
    if (text.startsWith(ANDROID)) return androidOrigin(text.slice(ANDROID.length));
    const read = kind.origin.read(text) ?? "";
    return URL.canParse(read) && /^https:|^http:\/\/([^:]+\.)?localhost(:|$)/.test(read) ? read : undefined;
  },
};

export const settings = {
  passkeyDomain: unset(
    domain,
    "The domain that users' [passkeys](passkeys.md) belong to. They stop working if it changes.",
  ),
  passkeyOrigins: unset(kind.listOf(origin), "The exact origins of the apps that use them. The two turn passkeys on."),
};

export const check: Check<typeof settings> = ({ passkeyDomain, passkeyOrigins }, spell) => {
  if ((passkeyDomain === null) !== (passkeyOrigins === null)) {
    throw new SetupError(`${spell("passkeyDomain")} and ${spell("passkeyOrigins")} must be set together.`);
  }
  if (passkeyOrigins?.length === 0) throw new SetupError(`${spell("passkeyOrigins")} must name at least one origin.`);
  const stray = passkeyOrigins?.find(
    (entry) => !entry.startsWith(ANDROID) && !`.${new URL(entry).hostname}`.endsWith(`.${passkeyDomain}`),
  );
  if (stray) {
    throw new SetupError(
      `${spell("passkeyOrigins")} has ${stray}, which is neither on ${spell("passkeyDomain")} nor on a subdomain of it.`,
    );
  }
};
