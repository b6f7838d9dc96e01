import type { Context } from "../context.js";
import { NarthexError } from "../errors.js";
import { fileError } from "../files.js";
import { gitSources } from "./git.js";
import { createScanner, type Sighting } from "./scanner.js";
import { fileSources, type Place, type Source } from "./sources.js";

export interface Leak extends Place {
  readonly line: number;
  readonly token: Sighting["token"];
}

interface Search {
  readonly paths: readonly string[];
  /** Also searches the whole history of each path's repository. */
  readonly git: boolean;
  /** Told of what could not be read. The search goes on. */
  complain(error: Error): void;
}

async function* sourcesOf({ paths, git, complain }: Search): AsyncGenerator<Source> {
  const repositories = new Set<string>();
  for (const path of paths) {
    yield* fileSources(path, complain);
    if (git && path !== "-") yield* gitSources(path, repositories, complain);
  }
}

/** Each place that holds one of this installation's live tokens. */
export async function* findLeaks(context: Context, search: Search): AsyncGenerator<Leak> {
  const scan = await createScanner(context);
  for await (const source of sourcesOf(search)) {
    let place: Place | undefined;
    try {
      for await (const { line, token, secret } of scan(source.chunks)) {
        place ??= await source.place();
        // A download may be named after the URL that held the token.
        yield { ...place, path: place.path.replaceAll(secret, "…"), line, token };
      }
    } catch (error) {
      if (error instanceof NarthexError) throw error;
      search.complain(fileError(`read ${(await source.place()).path}`, error));
    }
  }
}
