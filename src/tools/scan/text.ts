import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";

export type Chunks = AsyncIterable<Buffer>;

/** Shows the first chunk to `choose`, and gives all chunks through what it chose. */
async function* sniffing(chunks: Chunks, choose: (first: Buffer, all: Chunks) => Chunks): Chunks {
  const iterator = chunks[Symbol.asyncIterator]();
  const first = await iterator.next();
  if (first.done) return;
  async function* all(): Chunks {
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  yield* choose(first.value, all());
}

async function* fromUtf16(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
}

/** UTF-16 without a byte-order mark, as PowerShell appends to any file, has a zero in every other byte. */
async function* withoutPadding(chunks: Chunks): Chunks {
  for await (const chunk of chunks) {
    if (!chunk.includes(0)) {
      yield chunk;
      continue;
    }
    const kept = Buffer.allocUnsafe(chunk.length);
    let length = 0;
    for (let at = 0; at < chunk.length; at++) {
      const padding =
        chunk[at] === 0 && chunk[at - 1] !== 0 && chunk[at + 1] !== 0 && (chunk[at - 2] === 0 || chunk[at + 2] === 0);
      if (!padding) kept[length++] = chunk[at] as number;
    }
    yield kept.subarray(0, length);
  }
}

function decoded(first: Buffer, all: Chunks): Chunks {
  if (first[0] === 0xff && first[1] === 0xfe) return withoutPadding(fromUtf16(all, "utf-16le"));
  return first[0] === 0xfe && first[1] === 0xff ? fromUtf16(all, "utf-16be") : withoutPadding(all);
}

function unzipped(first: Buffer, all: Chunks): Chunks {
  if (first[0] !== 0x1f || first[1] !== 0x8b || first[2] !== 8) return all;
  // An error also destroys the last stream, and so reaches whoever reads it.
  return pipeline(Readable.from(all), createGunzip({ chunkSize: 256 * 1024 }), () => undefined);
}

/** Any file's bytes with ASCII as single bytes: rotated logs are unzipped, and UTF-16 is narrowed. */
export function asText(chunks: Chunks): Chunks {
  return sniffing(sniffing(chunks, unzipped), decoded);
}
