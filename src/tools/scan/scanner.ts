import type { Context } from "../../core/context.js";
import { isLive } from "../../core/gate/check.js";
import { sessionHash } from "../../core/tokens/format.js";
import { sha256 } from "../../platform/secrets.js";
import type { Store } from "../../platform/storage/store.js";
import { candidatesOf, forEachRun, REACH } from "./candidates.js";
import { asText, type Chunks } from "./text.js";

/** A log may hold one token on every line. */
const MOST_LINES_A_TOKEN = 100;
const FILTER_BITS = 2 ** 27;

export interface Sighting {
  readonly line: number;
  readonly token: {
    readonly id: number;
    readonly name: string;
    readonly user_id: number;
    readonly user_email: string;
    /** Set for the secret of an API key. */
    readonly key_id?: number;
  };
}

/** One bit for each stored hash, which spares the database nearly all candidates in a fixed 16 MiB. */
async function hashFilter(store: Store): Promise<(hash: string) => boolean> {
  const bits = new Uint8Array(FILTER_BITS / 8);
  const bitOf = (hash: string): number => Number.parseInt(hash.slice(0, 7), 16) % FILTER_BITS;
  const batch = store.read.selectFrom("tokens").select(["id", "hash"]).orderBy("id").limit(10_000);
  for (let after: number | undefined = -1; after !== undefined; ) {
    const rows: { id: number; hash: string }[] = await batch.where("id", ">", after).execute();
    for (const bit of rows.map((row) => bitOf(row.hash))) bits[bit >> 3] = (bits[bit >> 3] ?? 0) | (1 << (bit & 7));
    after = rows.at(-1)?.id;
  }
  return (hash) => {
    const bit = bitOf(hash);
    return ((bits[bit >> 3] ?? 0) & (1 << (bit & 7))) !== 0;
  };
}

function countLines(bytes: Buffer, from: number, to: number): number {
  let count = 0;
  for (let at = bytes.indexOf(10, from); at !== -1 && at < to; at = bytes.indexOf(10, at + 1)) count++;
  return count;
}

/** The chunks, and then a line feed that ends the last run. */
async function* terminated(chunks: Chunks): Chunks {
  yield* chunks;
  yield Buffer.from("\n");
}

/** Gives the function that finds this installation's live tokens in a stream. Finding one is no use of it. */
export async function createScanner(
  context: Pick<Context, "settings" | "clock" | "store" | "usage">,
): Promise<(chunks: Chunks) => AsyncGenerator<Sighting>> {
  const { settings, clock, store } = context;
  const mayBeStored = await hashFilter(store);

  async function confirm(hash: string): Promise<Sighting["token"] | undefined> {
    const forms = [hash, sessionHash(hash)].map((each) => store.findToken({ id: undefined, hash: each }));
    const row = (await Promise.all(forms)).find(Boolean);
    if (!row || !isLive(context, row, clock())) return undefined;
    const token = { id: row.id, name: row.name, user_id: row.user.id, user_email: row.user.email };
    return row.terms?.key_id ? { ...token, key_id: row.terms.key_id } : token;
  }

  return async function* scan(chunks) {
    const sightings = new Map<string, number>();
    let carried: Buffer = Buffer.alloc(0);
    let line = 1;

    for await (const chunk of terminated(asText(chunks))) {
      // The end of the last chunk comes along, for a token that lies across the two.
      const bytes = Buffer.concat([carried, chunk]);
      const suspects: { line: number; hash: string }[] = [];
      let counted = carried.length;
      forEachRun(bytes, (start, end) => {
        if (end < carried.length || end === bytes.length) return;
        for (const secret of new Set(candidatesOf(bytes, start, end, settings.tokenPrefix))) {
          const hash = sha256(secret);
          if (!mayBeStored(hash) || (sightings.get(hash) ?? 0) >= MOST_LINES_A_TOKEN) continue;
          line += countLines(bytes, counted, end);
          counted = end;
          suspects.push({ line, hash });
        }
      });
      line += countLines(bytes, counted, bytes.length);
      carried = bytes.subarray(-REACH - 1);

      const tokens = await Promise.all(suspects.map(({ hash }) => confirm(hash)));
      for (const [index, { hash, ...suspect }] of suspects.entries()) {
        const token = tokens[index];
        const earlier = sightings.get(hash) ?? 0;
        if (!token || earlier >= MOST_LINES_A_TOKEN) continue;
        sightings.set(hash, earlier + 1);
        yield { ...suspect, token };
      }
    }
  };
}
