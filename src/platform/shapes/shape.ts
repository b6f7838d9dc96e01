export type JsonSchema = Readonly<Record<string, unknown>>;

/** The form of a JSON value, both as a JSON Schema and as a TypeScript type. */
export interface Shape<T> {
  readonly schema: JsonSchema;
  /** Never set: it only carries the type. */
  readonly type?: T;
}

export type TypeOf<S> = S extends Shape<infer T> ? T : never;

export const string: Shape<string> = { schema: { type: "string" } };
export const integer: Shape<number> = { schema: { type: "integer" } };
export const boolean: Shape<boolean> = { schema: { type: "boolean" } };
/** A mark that is left out where it does not apply. */
export const yes: Shape<true> = { schema: { type: "boolean", const: true } };
export const time: Shape<string> = { schema: { type: "string", format: "date-time" } };
export const nothing: Shape<null> = { schema: { type: "null" } };
export const anyObject: Shape<Record<string, unknown>> = { schema: { type: "object", additionalProperties: true } };

export function oneOf<const T extends string>(...values: T[]): Shape<T> {
  return { schema: { type: "string", enum: values } };
}

export function nullable<T>(shape: Shape<T>): Shape<T | null> {
  return { schema: { anyOf: [shape.schema, nothing.schema] } };
}

export function array<T>(item: Shape<T>): Shape<readonly T[]> {
  return { schema: { type: "array", items: item.schema } };
}

type Shapes = Record<string, Shape<unknown>>;
type TypesOf<P> = { [K in keyof P]: TypeOf<P[K]> };

/** A member that is added to a released shape goes into `optional`, because users build those by hand. */
export function object<P extends Shapes, O extends Shapes = Record<never, never>>(
  properties: P,
  optional: O = {} as O,
): Shape<TypesOf<P> & Partial<TypesOf<O>>> & { readonly properties: P; readonly optional: O } {
  const schemas = Object.entries({ ...properties, ...optional }).map(([name, shape]) => [name, shape.schema]);
  const schema = { type: "object", properties: Object.fromEntries(schemas), required: Object.keys(properties) };
  return { properties, optional, schema };
}

/** Gives a shape the name under which the OpenAPI document lists it. */
export function named<S extends Shape<unknown>>(title: string, shape: S): S {
  return { ...shape, schema: { title, ...shape.schema } };
}
