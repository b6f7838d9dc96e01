/** The colours, type and controls that the console and the server's own pages share. */
export const THEME = `
:root {
  color-scheme: light dark;
  --page: #f6f6f4; --surface: #fff; --sunken: #f1f1ee; --line: #e4e4df; --edge: #8d8d94;
  --text: #1c1c22; --muted: #62626c;
  --accent: #4c46c8; --accent-soft: #edecfc; --on-accent: #fff;
  --danger: #b8281e; --danger-soft: #fdedeb; --warn: #8a5200; --warn-soft: #fdf2dc; --good: #17703f; --good-soft: #e5f5ea;
  --shadow: 0 1px 2px #1c1c220d;
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "Liberation Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #121216; --surface: #1b1b21; --sunken: #25252d; --line: #2f2f38; --edge: #6f6f7c;
    --text: #ececf1; --muted: #a3a3b0;
    --accent: #a5a1ff; --accent-soft: #2a2850; --on-accent: #16143a;
    --danger: #ff978c; --danger-soft: #3d2020; --warn: #f0bf67; --warn-soft: #372c16; --good: #74d69c; --good-soft: #17301f;
    --shadow: 0 1px 2px #0006;
  }
}
*, ::before, ::after { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--text); font: 0.9375rem/1.5 Inter, system-ui, sans-serif; }
h1 { margin: 0; font-size: 1.5rem; font-weight: 650; line-height: 1.25; letter-spacing: -0.02em; }
a { color: var(--accent); }
code, pre { font-family: var(--mono); font-size: 0.8125rem; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: 2px; }
label { font-size: 0.875rem; font-weight: 550; }
input, select, button { min-height: 2.375rem; border: 1px solid var(--edge); border-radius: 0.5rem; font: inherit; }
input, select { width: 100%; padding: 0 0.75rem; background: var(--surface); color: inherit; font-weight: 400; }
input:focus-visible, select:focus-visible { outline-offset: -1px; }
button { padding: 0 0.875rem; border-color: transparent; background: var(--accent); color: var(--on-accent); font-size: 0.875rem; font-weight: 550; cursor: pointer; }
button:hover { filter: brightness(1.08); }
.error { padding: 0.625rem 0.875rem; border-radius: 0.5rem; background: var(--danger-soft); color: var(--danger); font-size: 0.875rem; }
@media (pointer: coarse) {
  /* Below 16px, a phone zooms in on a field that gets the focus. */
  input, select { font-size: 1rem; }
  input, select, button { min-height: 2.75rem; }
}
`;

/** One card in the middle of the page. */
export const PAGE_STYLE = `${THEME}
body { padding: 14vh 1rem 2rem; }
main { max-width: 26rem; margin: auto; padding: clamp(1.5rem, 6vw, 2rem); border: 1px solid var(--line); border-radius: 1rem; background: var(--surface); box-shadow: var(--shadow); overflow-wrap: anywhere; }
p { margin: 0.625rem 0 0; color: var(--muted); }
p.error { margin-top: 1rem; }
strong { color: var(--text); font-weight: 600; }
label { display: block; margin: 1.125rem 0 0.375rem; }
fieldset { min-width: 0; margin: 1.5rem 0 0; padding: 0; border: 0; }
legend { padding: 0; color: var(--muted); }
fieldset label { display: flex; gap: 0.75rem; margin: 0.75rem 0 0; }
fieldset input { flex: none; width: 1.25rem; height: 1.25rem; min-height: 0; margin: 0; accent-color: var(--accent); }
fieldset bdi { display: table; color: var(--muted); font-weight: 400; }
button { width: 100%; min-height: 2.75rem; margin-top: 1.5rem; }
a.button { display: block; margin-top: 1.5rem; padding: 0.75rem 0.875rem; border-radius: 0.5rem; background: var(--accent); color: var(--on-accent); font-size: 0.875rem; font-weight: 550; text-align: center; text-decoration: none; }
a.button.quiet { margin-top: 0.5rem; background: none; color: var(--accent); }
`;
