import type { IncomingHttpHeaders } from "node:http";
import type { Context } from "../core/context.js";
import type { KeyHolder, KeyRequest } from "../core/keys/holder.js";
import { changeKey, createKey, getKey, listKeys, revokeKey, rotateKey } from "../core/keys/holder.js";
import {
  confirmationFields,
  issuedKeyShape,
  keyChangeFields,
  keyRotationFields,
  keyShape,
  keyWithUsageShape,
  newKeyFields,
} from "../core/keys/shapes.js";
import type { Caller } from "../core/tokens/caller.js";
import { holdersRateChangeFields, holdersRateFields } from "../core/tokens/limits.js";
import { notFound } from "../platform/errors.js";
import * as field from "../platform/shapes/fields.js";
import * as shape from "../platform/shapes/shape.js";
import { USER, USER_AGAINST_THIEVES } from "./guards.js";
import { ok, type Route, route } from "./route.js";

/** A user's own keys, or those of the organisation that `:id` names. */
export type KeyPlace =
  | { readonly path: "/me/keys"; readonly holder: KeyHolder }
  | { readonly path: "/me/orgs/:id/keys"; holderOf(orgId: number): KeyHolder };

interface KeyCall {
  readonly caller: Caller;
  readonly params: unknown;
  readonly headers: IncomingHttpHeaders;
}

type Params = { readonly id: number; readonly key_id?: string | number };

function keyIdOf({ params }: KeyCall): number {
  const { id, key_id = id } = params as Params;
  const read = field.id.read(key_id, { textual: true, input: {} });
  if (read instanceof field.Fault) throw notFound("Key");
  return read;
}

export function keyRoutes(context: Context, place: KeyPlace): Route[] {
  const ofOrg = "holderOf" in place;
  const [noun, whose] = ofOrg ? ["OrgKey", "an organisation's"] : ["Key", "your"];
  const all: string = place.path;
  const one: string = `${all}/${ofOrg ? ":key_id" : ":id"}`;
  const holderOf = ({ params }: KeyCall): KeyHolder => (ofOrg ? place.holderOf((params as Params).id) : place.holder);
  const requestOf = (call: KeyCall, password: string | undefined): KeyRequest => ({
    caller: call.caller,
    holder: holderOf(call),
    password,
    userAgent: call.headers["user-agent"],
  });
  return [
    route({
      method: "GET",
      path: all,
      name: `list${noun}s`,
      summary: `List ${whose} API keys, newest first`,
      guard: USER_AGAINST_THIEVES,
      data: shape.array(keyShape),
      action: async (call) => ok("Keys retrieved", await listKeys(context, call.caller, holderOf(call))),
    }),
    route({
      method: "POST",
      path: all,
      name: `create${noun}`,
      summary: ofOrg ? "Make an API key for an organisation" : "Make an API key, which outlives your logins",
      guard: USER,
      body: { ...newKeyFields(context, ofOrg), ...holdersRateFields, ...confirmationFields },
      status: 201,
      data: issuedKeyShape,
      errors: ["CONFLICT"],
      async action(call) {
        const { current_password, ...asked } = call.body;
        const key = await createKey(context, requestOf(call, current_password), asked);
        return ok("Key created. It is shown only this once", key);
      },
    }),
    route({
      method: "GET",
      path: one,
      name: `get${noun}`,
      summary: `Get one of ${whose} API keys, with its use by day`,
      guard: USER,
      data: keyWithUsageShape,
      action: async (call) => ok("Key retrieved", await getKey(context, call.caller, holderOf(call), keyIdOf(call))),
    }),
    route({
      method: "PATCH",
      path: one,
      name: `update${noun}`,
      summary: `Change the name, rate or addresses of one of ${whose} API keys`,
      guard: USER,
      body: { ...keyChangeFields, ...holdersRateChangeFields, ...confirmationFields },
      data: keyShape,
      errors: ["CONFLICT"],
      async action(call) {
        const { current_password, ...changes } = call.body;
        return ok("Key updated", await changeKey(context, requestOf(call, current_password), keyIdOf(call), changes));
      },
    }),
    route({
      method: "POST",
      path: `${one}/rotate` as string,
      name: `rotate${noun}`,
      summary: `Give one of ${whose} API keys a new secret. The old one works on for the grace time`,
      guard: USER_AGAINST_THIEVES,
      body: { ...keyRotationFields, ...confirmationFields },
      data: issuedKeyShape,
      errors: ["CONFLICT"],
      async action(call) {
        const { current_password, grace_seconds } = call.body;
        const key = await rotateKey(context, requestOf(call, current_password), keyIdOf(call), grace_seconds);
        return ok("Key rotated. Its new secret is shown only this once", key);
      },
    }),
    route({
      method: "DELETE",
      path: one,
      name: `revoke${noun}`,
      summary: `Revoke one of ${whose} API keys, with a secret that is in its grace time`,
      guard: USER_AGAINST_THIEVES,
      data: shape.nothing,
      async action(call) {
        await revokeKey(context, call.caller, holderOf(call), keyIdOf(call));
        return ok("Key revoked");
      },
    }),
  ];
}
