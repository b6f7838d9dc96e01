import type * as kind from "./values.js";

export interface Setting<T> {
  readonly kind: kind.Kind<NonNullable<T>>;
  /** The default, as an operator would write it. */
  readonly fallback?: string;
  readonly about: string;
}

export function preset<T extends {}>(of: kind.Kind<T>, fallback: string, about: string): Setting<T> {
  return { kind: of, fallback, about };
}

export function unset<T extends {}>(of: kind.Kind<T>, about: string): Setting<T | null> {
  return { kind: of, about };
}

/** What a group of settings reads as. Durations are in milliseconds, and a rate that is off is Infinity. */
export type ValuesOf<Group> = { readonly [K in keyof Group]: Group[K] extends Setting<infer T> ? T : never };

/** Throws a `SetupError` for values that are each readable but do not go together. `spell` gives a setting's name. */
export type Check<Group> = (
  settings: ValuesOf<Group> & { readonly production: boolean },
  spell: (name: keyof Group) => string,
) => void;
