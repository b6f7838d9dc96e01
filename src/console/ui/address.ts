/** Where this copy of the console is served: the script lies in its `assets` folder. */
export const ROOT = new URL(import.meta.url).pathname.replace(/\/assets\/[^/]*$/, "");

/** Where the server's settings say that the console is. */
export const CONSOLE_URL = new URL(
  document.querySelector<HTMLMetaElement>('meta[name="console-url"]')?.content ?? ROOT,
  location.href,
);

export const PUBLIC_URL = CONSOLE_URL.href.replace(/\/console$/, "");

export type Query = Record<string, string | number | null | undefined>;

/** Leaves out what is empty. */
export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  const search = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return search ? `${path}?${search}` : path;
}
