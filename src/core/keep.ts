import type { MailedWay } from "../platform/mail/templates.js";
import * as field from "../platform/shapes/fields.js";
import type { Context } from "./context.js";
import type { Keep } from "./logins/ways-in.js";
import { hasOtherWays, wayKinds } from "./logins/ways-in.js";
import type { Delegate, DelegateKind } from "./tokens/delegation.js";
import { delegateKinds } from "./tokens/delegation.js";

// What a user can ask to keep in a recovery, which ends all else.

type KeptKind = { readonly name: keyof Keep; readonly noun: string };

/** None while nothing can be kept. */
export function keptKinds(context: Context): KeptKind[] {
  const delegates = delegateKinds(context).filter((kind) => kind.isOn(context.settings));
  return [...(hasOtherWays(context) ? wayKinds(context) : []), ...delegates];
}

/** Something that a page offers to keep. */
export interface Keepable {
  readonly list: keyof Keep;
  readonly id: number;
  readonly mailed: MailedWay;
  /** What its maker called it. */
  readonly label: string | null;
  /** For a key or an app: where it was made, or last rotated. */
  readonly from?: Pick<Delegate, "address" | "userAgent">;
}

export function mailedDelegate({ noun }: DelegateKind, { madeAt }: Delegate): MailedWay {
  return { kind: noun, provider: null, added: madeAt };
}

export async function listKeepable(context: Context, userId: number): Promise<Keepable[]> {
  const { read } = context.store;
  const offered = keptKinds(context);
  const all: Keepable[] = [];
  for (const kind of wayKinds(context).filter((kind) => offered.includes(kind))) {
    for (const way of await kind.list(read, userId)) {
      all.push({ list: kind.name, id: way.id, mailed: kind.mailed(way), label: kind.label(way) });
    }
  }
  for (const kind of delegateKinds(context).filter((kind) => offered.includes(kind))) {
    for (const each of await kind.list(context, read, userId)) {
      all.push({ list: kind.name, id: each.id, mailed: mailedDelegate(kind, each), label: each.name, from: each });
    }
  }
  return all;
}

const someIds = field.list(field.id);

/** May be empty. */
export const keptIds: field.Field<number[] | undefined> = field.optional({
  schema: { type: "array", items: field.id.schema },
  read: (value, source) => (Array.isArray(value) && value.length === 0 ? [] : someIds.read(value, source)),
});

/** The lists in `keep`, and in the fields by which a form writes them: `keep[passkeys]` and `keep.passkeys`. */
function keptLists(
  kinds: readonly KeptKind[],
  keep: unknown,
  input: Readonly<Record<string, unknown>>,
): [name: string, ids: unknown][] | field.Fault {
  if (typeof keep !== "object" || Array.isArray(keep)) {
    return new field.Fault("must be an object with lists of ids", { code: "wrong_type", expected: "object" });
  }
  const lists = Object.entries(keep as object);
  // Other fields are ignored, but one that was meant as `keep` would cost the user a way in.
  const words = kinds.flatMap(({ name, noun }) => [name, noun]).join("|");
  const meant = new RegExp(`^\\s*keep($|[[.%\\s]|.?(${words}))`, "i");
  for (const [key, ids] of Object.entries(input)) {
    if (key === "keep" || !meant.test(key)) continue;
    const [, bracketed, dotted] = /^keep(?:\[(\w+)\]|\.(\w+))$/.exec(key) ?? [];
    const name = bracketed ?? dotted;
    if (!name) {
      const advice = `In a form, write keep[${kinds[0]?.name}][]=3`;
      return new field.Fault(`cannot be written as ${JSON.stringify(key.slice(0, 100))}. ${advice}`);
    }
    lists.push([name, ids]);
  }
  return lists;
}

/** The body's field `keep`, which is read only where there can be something to keep. */
export function keepFields(context: Context): { keep?: field.Field<Keep | undefined> } {
  const kinds = keptKinds(context);
  if (kinds.length === 0) return {};
  const names: string[] = kinds.map(({ name }) => name);
  const keep: field.Field<Keep> = {
    schema: { type: "object", properties: Object.fromEntries(names.map((name) => [name, keptIds.schema])) },
    optional: true,
    read(value, source) {
      const lists = keptLists(kinds, value ?? {}, source.input);
      if (lists instanceof field.Fault) return lists;
      const kept: Record<string, number[]> = {};
      for (const [name, given] of lists) {
        if (!names.includes(name)) {
          return new field.Fault(`may only have ${names.join(names.length > 2 ? ", " : " and ")}`, {
            code: "not_allowed",
            allowed: names,
          });
        }
        const ids = keptIds.read(given, source);
        if (ids instanceof field.Fault) return ids;
        kept[name] = [...(kept[name] ?? []), ...(ids ?? [])];
      }
      return kept;
    },
  };
  return { keep };
}
