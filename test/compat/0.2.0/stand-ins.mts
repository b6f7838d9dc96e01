// What surrounds an installation: a provider, a webhook's receiver, a browser and an authenticator.
import assert from "node:assert/strict";
import { createHash, createHmac, generateKeyPairSync, randomBytes, randomUUID, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { NarthexEvent } from "narthex";
import type { Authenticator } from "narthex/client";

/** The origin of the web app. Nothing is sent to it. */
export const APP = "http://localhost:5173";
export const BACK = `${APP}/back`;
export const PASSWORD = "choose-a-long-one";
export const LOGO = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"><rect width="1" height="1"/></svg>';

export type Fetch = (url: string, init: RequestInit) => Promise<Response>;

const sha256 = (data: string | Buffer): Buffer => createHash("sha256").update(data).digest();
const encode = (data: string | Buffer): string => Buffer.from(data).toString("base64url");

export async function eventually<T>(what: string, find: () => T | undefined): Promise<T> {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(50)) {
    const found = find();
    if (found !== undefined) return found;
  }
  throw new Error(`${what} did not come.`);
}

export interface Outside {
  issuer: string;
  webhookUrl: string;
  webhookSecret: string;
  /** The posts to the webhook whose signature was right. */
  delivered: { type: string; timestamp: string; data: NarthexEvent }[];
  close(): void;
}

/** One server is both the webhook's receiver and an OpenID Connect provider, which logs in whoever `who` names. */
export async function startOutside(): Promise<Outside> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const webhookKey = randomBytes(32);
  const delivered: Outside["delivered"] = [];
  const grants = new Map<string | null, URLSearchParams>();

  function idToken(grant: URLSearchParams | undefined): string {
    const [sub, nonce, aud] = ["who", "nonce", "client_id"].map((name) => grant?.get(name));
    const iat = Math.floor(Date.now() / 1000);
    const claims = { iss: issuer, aud, sub, nonce, iat, exp: iat + 600, name: "Pat", email: sub, email_verified: true };
    const signed = [{ alg: "RS256" }, claims].map((part) => encode(JSON.stringify(part))).join(".");
    return `${signed}.${encode(sign("sha256", Buffer.from(signed), privateKey))}`;
  }

  server.on("request", async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url ?? "", issuer);
    const body = await text(request);
    const json = (value: object) =>
      response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(value));
    if (pathname === "/hook") {
      const { "webhook-id": id, "webhook-timestamp": time, "webhook-signature": signatures } = request.headers;
      const signature = createHmac("sha256", webhookKey).update(`${id}.${time}.${body}`).digest("base64");
      if (String(signatures).split(" ").includes(`v1,${signature}`)) delivered.push(JSON.parse(body));
      return response.writeHead(204).end();
    }
    if (pathname === "/authorize") {
      const code = randomUUID();
      grants.set(code, query);
      const answer = new URLSearchParams(query.get("who") ? { code } : { error: "access_denied" });
      answer.set("state", query.get("state") ?? "");
      return response.writeHead(302, { location: `${query.get("redirect_uri")}?${answer}` }).end();
    }
    if (pathname === "/token") {
      const id_token = idToken(grants.get(new URLSearchParams(body).get("code")));
      return json({ access_token: "unused", token_type: "Bearer", id_token });
    }
    if (pathname === "/keys") return json({ keys: [publicKey.export({ format: "jwk" })] });
    return json({
      issuer,
      authorization_endpoint: `${issuer}/authorize`,
      token_endpoint: `${issuer}/token`,
      jwks_uri: `${issuer}/keys`,
      response_types_supported: ["code"],
      subject_types_supported: ["public"],
      id_token_signing_alg_values_supported: ["RS256"],
      code_challenge_methods_supported: ["S256"],
    });
  });
  return {
    issuer,
    webhookUrl: `${issuer}/hook`,
    webhookSecret: `whsec_${webhookKey.toString("base64")}`,
    delivered,
    close: () => server.close().closeAllConnections(),
  };
}

/** A `fetch` that keeps cookies and follows no redirect. */
export function withCookies(send: Fetch, always: Record<string, string> = {}): Fetch {
  const jar = new Map<string, string>();
  return async (url, init) => {
    const headers = new Headers(init.headers);
    for (const [name, value] of Object.entries(always)) headers.set(name, value);
    if (jar.size > 0) headers.set("cookie", [...jar.values()].join("; "));
    const answer = await send(url, { ...init, headers, redirect: "manual" });
    for (const cookie of answer.headers.getSetCookie()) jar.set(cookie.replace(/=.*/, ""), cookie.replace(/;.*/, ""));
    return answer;
  };
}

/** Goes to Narthex, the provider and Narthex again, and gives the URL of the return to the app. `""` cancels. */
export async function roundTrip(send: Fetch, start: string, who: string): Promise<string> {
  const visit = withCookies(send, { accept: "text/html" });
  const next = (answer: Response): string => answer.headers.get("location") ?? assert.fail(`Got ${answer.status}.`);
  const atProvider = new URL(next(await visit(start, {})));
  assert.equal(atProvider.searchParams.get("prompt"), "select_account");
  atProvider.searchParams.set("who", who);
  const callback = next(await fetch(atProvider, { redirect: "manual" }));
  assert.equal(new URL(callback).pathname, "/api/v1/auth/providers/acme/callback");
  return next(await visit(callback, {}));
}

/** Holds one ES256 passkey. */
export function newAuthenticator(): Authenticator {
  const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const id = randomBytes(32);
  const named = { id: encode(id), rawId: encode(id), type: "public-key" };
  const clientData = (type: string, challenge: string): string => JSON.stringify({ type, challenge, origin: APP });
  const hex = (digits: string): Buffer => Buffer.from(digits, "hex");
  let userHandle = "";
  return {
    async create({ challenge, rp, user }) {
      userHandle = user.id;
      // The key's DER form ends with its two coordinates.
      const point = publicKey.export({ format: "der", type: "spki" }).subarray(-64);
      const key = [hex("a5010203262001215820"), point.subarray(0, 32), hex("225820"), point.subarray(32)];
      const data = Buffer.concat([sha256(rp.id), hex("4500000000"), Buffer.alloc(16), hex("0020"), id, ...key]);
      // In CBOR: { fmt: "none", attStmt: {}, authData: data }.
      const start = Buffer.from("\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData\x58", "latin1");
      const attestationObject = encode(Buffer.concat([start, Buffer.of(data.length), data]));
      const clientDataJSON = encode(clientData("webauthn.create", challenge));
      return { ...named, response: { clientDataJSON, attestationObject } };
    },
    async get({ challenge, rpId }) {
      const asked = clientData("webauthn.get", challenge);
      const data = Buffer.concat([sha256(rpId), hex("0500000000")]);
      const signature = encode(sign("sha256", Buffer.concat([data, sha256(asked)]), privateKey));
      const response = { clientDataJSON: encode(asked), authenticatorData: encode(data), signature, userHandle };
      return { ...named, response };
    },
  };
}

export function totp(base32: string): string {
  const bits = [...base32].map((c) => "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(c).toString(2).padStart(5, "0"));
  const key = Buffer.from((bits.join("").match(/.{8}/g) ?? []).map((byte) => Number.parseInt(byte, 2)));
  const step = Buffer.alloc(8);
  step.writeUInt32BE(Math.floor(Date.now() / 30_000), 4);
  const mac = createHmac("sha1", key).update(step).digest();
  return String((mac.readUInt32BE(mac.readUInt8(19) & 15) & 0x7fffffff) % 1e6).padStart(6, "0");
}
