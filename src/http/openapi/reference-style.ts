export const REFERENCE_STYLE = `
:root {
  color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif;
  --line: light-dark(#d8dde3, #39414b); --shade: light-dark(#f4f6f8, #1d2228); --quiet: light-dark(#535d68, #a6b0bb);
}
body { margin: 0; }
main { max-width: 52rem; padding: 1rem 1.25rem 4rem; }
a { color: light-dark(#0b57b0, #8cbcff); }
h2 { margin-top: 3rem; text-transform: capitalize; }
h3 { margin: 0; font-size: 1.05rem; overflow-wrap: anywhere; }
h4 { margin: 1rem 0 0.25rem; }
section { padding: 1.25rem 0; border-top: 1px solid var(--line); }
section p { margin: 0.25rem 0; }
code, pre { font-family: ui-monospace, monospace; font-size: 0.9em; }
pre { margin: 0.25rem 0; padding: 0.75rem; border-radius: 6px; background: var(--shade); white-space: pre-wrap; overflow-wrap: anywhere; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 0.3rem 0.75rem 0.3rem 0; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
th, .quiet { color: var(--quiet); font-weight: 400; }
.method { display: inline-block; min-width: 3.6em; font: 700 0.85em ui-monospace, monospace; text-transform: uppercase; }
.get { color: light-dark(#0b57b0, #8cbcff); }
.post { color: light-dark(#11692f, #79d996); }
.put, .patch { color: light-dark(#8a4b00, #f3bf6b); }
.delete { color: light-dark(#b42318, #fda29b); }
nav { font-size: 0.85rem; }
nav a { display: block; padding: 0.2rem 0; color: inherit; text-decoration: none; overflow-wrap: anywhere; }
nav a:hover { text-decoration: underline; }
nav .group { margin-top: 0.75rem; font-weight: 700; text-transform: capitalize; }
@media (max-width: 40rem) { td { overflow-wrap: anywhere; } }
@media (min-width: 60rem) {
  main { margin-left: 22rem; }
  nav { position: fixed; inset: 0 auto 0 0; width: 19rem; padding: 0.5rem 1rem; overflow-y: auto; background: var(--shade); }
}
`;
