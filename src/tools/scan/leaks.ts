import type { Context } from "../../core/context.js";
import { NarthexError } from "../../platform/errors.js";
import { databaseFileTest, fileError } from "../../platform/files.js";
import { withoutTokens } from "../../platform/secrets.js";
import { gitSources } from "./git.js";
import { createScanner, type Sighting } from "./scanner.js";
import { fileSources, type Place, type Reading, type Source } from "./sources.js";

export interface Leak extends Place {
  readonly line: number;
  readonly token: Sighting["token"];
}

interface Search extends Pick<Reading, "complain"> {
  readonly paths: readonly string[];
  /** Also searches the whole history of each path's repository. */
  readonly git: boolean;
}

async function* sourcesOf({ paths, git }: Search, reading: Reading): AsyncGenerator<Source> {
  const repositories = new Set<string>();
  for (const path of paths) {
    yield* fileSources(path, reading);
    if (git && path !== "-") yield* gitSources(path, repositories, reading.complain);
  }
}

/** Each place that holds one of this installation's live tokens. */
export async function* findLeaks(context: Context, search: Search): AsyncGenerator<Leak> {
  const scan = await createScanner(context);
  // A download may be named after a URL that held a token.
  const complain = (error: Error): void => search.complain(new Error(withoutTokens(error.message)));
  // The database holds only hashes of tokens, so passing over it misses none.
  const isOffLimits = databaseFileTest(context.settings.databaseUrl);
  for await (const source of sourcesOf(search, { complain, isOffLimits })) {
    let place: Place | undefined;
    try {
      for await (const { line, token } of scan(source.chunks)) {
        place ??= await source.place();
        yield { ...place, path: withoutTokens(place.path), line, token };
      }
    } catch (error) {
      if (error instanceof NarthexError) throw error;
      complain(fileError(`read ${(await source.place()).path}`, error));
    }
  }
}
