// Finds what in a later OpenAPI document would break a caller who was written against an earlier one.

const LOWER_BOUNDS = ["minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"];
const UPPER_BOUNDS = ["maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"];
const PROSE = ["title", "description", "example", "examples", "deprecated"];
const STRUCTURE = ["type", "enum", "const", "properties", "required", "items", "additionalProperties"];
const COMPARED_APART = new Set([...LOWER_BOUNDS, ...UPPER_BOUNDS, ...PROSE, ...STRUCTURE]);

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const missing = (these, among) => these.filter((one) => !among.includes(one));

/** Puts what each `$ref` names in its place, so that moving or renaming a component is no change. */
function inline(node, document) {
  if (Array.isArray(node)) return node.map((item) => inline(item, document));
  if (node === null || typeof node !== "object") return node;
  if (node.$ref) {
    const path = node.$ref.split("/").slice(1);
    const target = path.reduce((parent, key) => parent[key], document);
    return inline(target, document);
  }
  return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, inline(value, document)]));
}

/** A schema with its types and values as lists, whichever way it spells "or null". */
function normal(schema) {
  const { anyOf, ...rest } = schema;
  const others = anyOf?.filter(({ type }) => type !== "null");
  const nullable = others?.length === 1 && anyOf.length === 2;
  const plain = nullable ? { ...rest, ...others[0], type: [others[0].type, "null"] } : schema;
  return { ...plain, type: plain.type && [plain.type].flat(2), enum: "const" in plain ? [plain.const] : plain.enum };
}

/** Input may come to take more, and output to promise more. */
function* compareSchemas(earlier, later, at, input) {
  const [was, now] = [normal(earlier), normal(later)];
  const [narrow, wide] = input ? [was, now] : [now, was];
  const verb = input ? "takes less" : "may give more";

  if (wide.type && (!narrow.type || missing(narrow.type, wide.type).length > 0)) yield `${at}: type ${verb}`;
  if (was.enum && now.enum && missing(was.enum, now.enum).length > 0) yield `${at}: a value is gone`;
  else if (wide.enum && (!narrow.enum || missing(narrow.enum, wide.enum).length > 0)) {
    // A route may come to refuse for another reason. The program beside this file pins the set of all codes.
    if (!(now.enum && at.endsWith(".errors.code"))) yield `${at}: enum ${verb}`;
  }
  for (const key of LOWER_BOUNDS) {
    const unbounded = key.endsWith("imum") ? -Infinity : 0;
    if ((wide[key] ?? unbounded) > (narrow[key] ?? unbounded)) yield `${at}: ${key} ${verb}`;
  }
  for (const key of UPPER_BOUNDS) {
    if ((wide[key] ?? Infinity) < (narrow[key] ?? Infinity)) yield `${at}: ${key} ${verb}`;
  }
  // Such as format and pattern, and any keyword that this file does not know.
  for (const key of Object.keys(wide)) {
    if (!COMPARED_APART.has(key) && !same(wide[key], narrow[key])) yield `${at}: ${key} changed`;
  }
  for (const name of missing(wide.required ?? [], narrow.required ?? [])) {
    yield `${at}.${name}: ${input ? "newly" : "no longer"} required`;
  }
  yield* compareEach(was.properties, now.properties, `${at}.`, (a, b, place) => compareSchemas(a, b, place, input));
  if (was.items || now.items) yield* compareSchemas(was.items ?? {}, now.items ?? {}, `${at}[]`, input);
  // The values of a map, such as the reasons for each field.
  const values = [was.additionalProperties, now.additionalProperties];
  if (values.every((one) => typeof one === "object")) yield* compareSchemas(...values, `${at}.*`, input);
  else if (wide.additionalProperties !== undefined && !same(...values)) yield `${at}: additionalProperties changed`;
}

function* compareEach(was, now, prefix, compare) {
  for (const [name, earlier] of Object.entries(was ?? {})) {
    if (now?.[name] === undefined) yield `${prefix}${name}: gone`;
    else yield* compare(earlier, now[name], prefix + name);
  }
}

function compareContent(was, now, at, input) {
  return compareEach(was?.content, now?.content, `${at} `, (a, b, place) =>
    compareSchemas(a.schema ?? {}, b.schema ?? {}, place, input),
  );
}

function* compareHeaders(was, now, at) {
  if (was.required && !now.required) yield `${at}: no longer required`;
  // RFC 6750 lets parameters follow the scheme, so only the type of a challenge is held.
  const schema = at.endsWith("WWW-Authenticate") ? { type: was.schema.type } : was.schema;
  yield* compareSchemas(schema, now.schema, at, false);
}

function* compareOperations(was, now, at) {
  if (was.operationId !== now.operationId) yield `${at}: operationId changed`;
  // Each entry is one way in, and an empty list asks for nothing.
  const ways = ({ security }) => (security?.length ? security : [{}]).map((way) => JSON.stringify(way));
  const opened = ways(now).includes("{}") && !ways(was).includes("{}");
  if (opened || missing(ways(was), ways(now)).length > 0) yield `${at}: security changed`;

  const byName = ({ parameters = [] }) => Object.fromEntries(parameters.map((one) => [`${one.in} ${one.name}`, one]));
  yield* compareEach(byName(was), byName(now), `${at} `, (a, b, place) =>
    compareSchemas(a.schema, b.schema, place, true),
  );
  for (const [name, { required }] of Object.entries(byName(now))) {
    if (required && !byName(was)[name]?.required) yield `${at} ${name}: newly required`;
  }

  if (now.requestBody?.required && !was.requestBody?.required) yield `${at} body: newly required`;
  yield* compareContent(was.requestBody, now.requestBody, `${at} body`, true);
  yield* compareEach(was.responses, now.responses, `${at} `, function* (a, b, place) {
    yield* compareContent(a, b, place, false);
    yield* compareEach(a.headers, b.headers, `${place} header `, compareHeaders);
  });
}

export function findBreaks(earlier, later) {
  const [was, now] = [inline(earlier.paths, earlier), inline(later.paths, later)];
  return [
    ...compareEach(was, now, "", (a, b, path) => compareEach(a, b, `${path} `, compareOperations)),
    // Generated clients name their types after these.
    ...compareEach(earlier.components.schemas, later.components.schemas, "schema ", () => []),
  ];
}
