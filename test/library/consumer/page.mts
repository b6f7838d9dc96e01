// Compiled by `npm run check:package` as a bundler's project would be: with the DOM's types, and without Node's.
import { createClient } from "narthex/client";

const client = createClient({ baseUrl: "", fetch: window.fetch });
document.title = (await client.getPost({ slug: "hello" }, { signal: AbortSignal.timeout(1000) })).title;
