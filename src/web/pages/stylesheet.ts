import { colorVariables } from "./page.js";
import { THEME } from "./style.js";

const BASE = `
:root { --fill: var(--accent); --fill-edge: transparent; }
[hidden] { display: none !important; }
body { overflow-wrap: anywhere; }
h2, h3 { margin: 0; font-size: 1rem; font-weight: 620; line-height: 1.4; }
h3 { font-size: 0.875rem; }
p, ul, ol, dl, dd, pre { margin: 0; }
ul, ol { padding-inline-start: 1.25rem; }
p, dt, small { color: var(--muted); }
strong { color: var(--text); font-weight: 600; }
a { font-weight: 550; text-underline-offset: 0.2em; }
dl { display: grid; grid-template-columns: fit-content(45%) 1fr; gap: 0.5rem 1.5rem; }
pre { padding: 0.75rem 0.875rem; border-radius: 0.5rem; background: var(--sunken); white-space: pre-wrap; }
main, section, form, details > div, .stack { display: flex; flex-direction: column; gap: 1rem; min-width: 0; }
.heading p { margin-top: 0.375rem; }
.brand { display: flex; gap: 0.625rem; align-items: center; color: inherit; font-size: 1.0625rem; font-weight: 700; text-decoration: none; }
.brand img { height: 2rem; max-width: 10rem; border-radius: 0.375rem; background: #fff; object-fit: contain; }
.back { align-self: start; margin-bottom: -0.5rem; font-size: 0.875rem; text-decoration: none; }
.back::before { content: "‹ " / ""; }
footer { display: grid; gap: 0.75rem; padding: 1.25rem 1rem; font-size: 0.875rem; text-align: center; }
:lang(ja) h1 { word-break: auto-phrase; }
[dir="rtl"] h1, :lang(ja) h1 { letter-spacing: 0; line-height: 1.45; }
`;

const LAYOUTS = `
.card { padding: clamp(1.5rem, 10vh, 6rem) 1rem 1rem; }
.card > * { max-width: 26rem; margin-inline: auto; }
.card > header { display: flex; justify-content: center; margin-bottom: 1.5rem; }
.card main { padding: clamp(1.25rem, 6vw, 2rem); border: 1px solid var(--line); border-radius: 1rem; background: var(--surface); box-shadow: var(--shadow), 0 12px 32px -16px #1c1c2226; }
.card .heading { margin-bottom: 0.5rem; text-align: center; }
.card h1 { font-size: 1.375rem; }
.card :is(button, .button):not(.small, .reveal) { min-height: 2.625rem; }
.card .actions > :not(.small) { flex: 1; }
.card form > .primary:not(:first-of-type), .card .field + .primary { margin-top: 0.25rem; }
.frame > header { display: flex; gap: 1rem; align-items: center; min-height: 3.75rem; padding: 0.5rem max(1rem, 50% - 30rem); border-bottom: 1px solid var(--line); background: var(--surface); }
.frame > header > form { flex: none; }
.frame .brand { margin-inline-end: auto; }
.who { overflow: hidden; color: var(--muted); font-size: 0.875rem; text-overflow: ellipsis; white-space: nowrap; }
.columns { display: grid; grid-template-columns: 12.5rem 1fr; gap: 2.5rem; align-items: start; max-width: 62rem; margin: auto; padding: 2.25rem 1rem; }
nav { position: sticky; top: 1rem; display: flex; flex-direction: column; gap: 0.125rem; }
nav a { padding: 0.5rem 0.75rem; border-radius: 0.5rem; color: var(--muted); text-decoration: none; }
nav a:hover { color: var(--text); }
nav a[aria-current] { background: var(--surface); box-shadow: 0 0 0 1px var(--line), var(--shadow); color: var(--text); }
.frame main { gap: 1.25rem; }
.frame section, .frame main > form { padding: clamp(1rem, 4vw, 1.5rem); border: 1px solid var(--line); border-radius: 0.75rem; background: var(--surface); box-shadow: var(--shadow); }
.frame section.risky { border-color: color-mix(in srgb, var(--danger) 45%, var(--line)); }
.frame :is(main, section, form, details > div) > :is(button, .button) { align-self: start; }
.frame .field { max-width: 26rem; }
.top { display: flex; flex-wrap: wrap; gap: 0.75rem 1rem; align-items: start; }
.top > :first-child { flex: 1 1 14rem; }
.top p { margin-top: 0.125rem; font-size: 0.875rem; }
@media (max-width: 46rem) {
  .columns { grid-template-columns: minmax(0, 1fr); gap: 1.5rem; padding-top: 1rem; }
  nav { position: static; flex-flow: row wrap; font-size: 0.875rem; }
  .who { flex: 1 1 0; text-align: end; }
}
`;

const CONTROLS = `
button, .button { display: inline-flex; gap: 0.5rem; align-items: center; justify-content: center; min-height: 2.375rem; padding: 0.25rem 1rem; border: 1px solid var(--fill-edge); border-radius: 0.5rem; background: var(--fill); color: var(--on-accent); font-size: 0.875rem; font-weight: 550; line-height: 1.3; text-align: center; text-decoration: none; overflow-wrap: break-word; }
:is(button, .button):hover { filter: none; box-shadow: 0 0 0 1px var(--fill); }
:is(button, .button):is(.secondary, .danger) { border-color: color-mix(in srgb, var(--edge) 55%, var(--surface)); background: var(--surface); color: var(--text); box-shadow: var(--shadow); }
:is(button, .button).danger { color: var(--danger); }
:is(button, .button).quiet { border-color: transparent; background: none; color: var(--accent); box-shadow: none; }
:is(button, .button):is(.secondary, .quiet):hover { background: var(--sunken); }
:is(button, .button).danger:hover { border-color: var(--danger); background: var(--danger-soft); }
:is(button, .button).small, .top :is(button, .button) { min-height: 2rem; padding-inline: 0.75rem; font-size: 0.8125rem; }
:is(button, .button) svg { flex: none; width: 1.125rem; height: 1.125rem; }
.busy button { cursor: progress; }
.actions { display: flex; flex-wrap: wrap; gap: 0.5rem; align-items: center; }
.field { display: grid; grid-template-columns: 1fr auto; gap: 0.375rem 1rem; }
.field > * { grid-column: 1 / -1; }
.field > label { grid-area: 1 / 1; }
.field > .aside { grid-area: 1 / 2; font-size: 0.875rem; }
.aside a { text-decoration: none; }
.aside a:hover { text-decoration: underline; }
input, select { min-height: 2.5rem; }
textarea { width: 100%; padding: 0.5rem 0.75rem; border: 1px solid var(--edge); border-radius: 0.5rem; background: var(--surface); color: inherit; font: inherit; resize: vertical; }
input[readonly] { border-color: var(--line); background: var(--sunken); }
[aria-invalid] { border-color: var(--danger); outline-color: var(--danger); }
[autocomplete="one-time-code"] { font-family: var(--mono); letter-spacing: 0.08em; }
.hint, .problem { font-size: 0.8125rem; }
.problem { color: var(--danger); font-weight: 550; }
.revealable { position: relative; }
.revealable input { padding-right: 5.5rem; }
button.reveal, button.reveal:hover { position: absolute; inset: 0.25rem 0.25rem 0.25rem auto; min-height: 0; padding: 0 0.5rem; border: 0; background: none; box-shadow: none; color: var(--muted); font-size: 0.8125rem; }
::-ms-reveal { display: none; }
fieldset { display: grid; gap: 0.625rem; min-width: 0; margin: 0; padding: 0; border: 0; }
legend { margin-bottom: 0.625rem; padding: 0; font-size: 0.875rem; font-weight: 550; }
.choice { display: flex; gap: 0.625rem; font-size: 0.9375rem; font-weight: 400; cursor: pointer; }
.choice input { flex: none; width: 1.125rem; height: 1.125rem; min-height: 0; margin: 0.125rem 0 0; accent-color: var(--accent); }
.choice small { display: block; font-size: 0.8125rem; }
summary { width: fit-content; color: var(--accent); font-size: 0.875rem; font-weight: 550; cursor: pointer; }
details > div { margin-top: 1rem; }
@media (pointer: coarse) {
  textarea { font-size: 1rem; }
  input, select, button, .button, :is(button, .button).small, .top :is(button, .button) { min-height: 2.75rem; }
}
`;

const WIDGETS = `
.notice { padding: 0.625rem 0.875rem; border-radius: 0.5rem; font-size: 0.875rem; }
.badge { display: inline-block; padding: 0.0625rem 0.5rem; border-radius: 1rem; font-size: 0.75rem; font-weight: 550; }
.notice, .badge { background: var(--sunken); color: var(--text); }
:is(.notice, .badge).good { background: var(--good-soft); color: var(--good); }
:is(.notice, .badge).warn { background: var(--warn-soft); color: var(--warn); }
:is(.notice, .badge).danger { background: var(--danger-soft); color: var(--danger); }
.notice :is(p, a:not(.button), strong) { color: inherit; }
.notice :is(form, .actions) { margin-top: 0.5rem; }
.rows { padding: 0; list-style: none; }
.rows > li { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; align-items: center; padding: 0.875rem 0; border-top: 1px solid var(--line); }
.rows > li:last-child { padding-bottom: 0; }
.rows > li > :first-child { flex: 1 1 12rem; }
.title { display: flex; flex-wrap: wrap; gap: 0.25rem 0.5rem; align-items: center; font-weight: 550; }
.facts { font-size: 0.8125rem; }
.facts > span:not(:last-child)::after { content: "·" / ""; margin-inline: 0.5rem 0.25rem; }
.empty { padding: 1.25rem 1rem; border: 1px dashed var(--line); border-radius: 0.5rem; font-size: 0.875rem; text-align: center; }
.secret { display: flex; gap: 0.75rem; align-items: start; padding: 0.625rem 0.75rem; border: 1px solid var(--line); border-radius: 0.5rem; background: var(--sunken); }
.secret code { flex: 1; align-self: center; font-size: 0.875rem; line-height: 1.7; white-space: pre-wrap; user-select: all; }
.secret button { flex: none; }
.big-code { color: var(--text); font: 600 1.75rem/1.4 var(--mono); letter-spacing: 0.1em; text-align: center; }
.qr { align-self: center; width: 12rem; height: 12rem; border-radius: 0.5rem; background: #fff; }
.divider { display: flex; gap: 0.75rem; align-items: center; font-size: 0.8125rem; }
.divider::before, .divider::after { flex: 1; border-top: 1px solid var(--line); content: ""; }
.methods, .methods form { display: flex; flex-direction: column; gap: 0.625rem; }
.methods:not(:has(> :not([hidden], .divider))), [hidden] + .methods > .divider { display: none; }
.methods .divider { margin-bottom: 0.375rem; }
.centered { font-size: 0.875rem; text-align: center; }
table { width: 100%; border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.5rem; padding-inline-start: 0; border-bottom: 1px solid var(--line); text-align: start; }
th { color: var(--muted); font-weight: 550; }
.chart { width: 100%; height: 6rem; }
.ends { display: flex; justify-content: space-between; margin-top: 0.25rem; }
.chart .track { fill: var(--sunken); }
.chart .bar { fill: var(--accent); }
.chart .marked { fill: var(--warn); }
[dir="rtl"] .chart { transform: scaleX(-1); }
.unseen { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }
`;

/** Of the ready pages, in the owner's colour. */
export function stylesheet(color: string | null): string {
  return THEME + BASE + LAYOUTS + CONTROLS + WIDGETS + (color === null ? "" : colorVariables(color));
}
