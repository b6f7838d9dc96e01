import { createRequire } from "node:module";
import { type Html, html } from "../../platform/texts/html.js";

const require = createRequire(import.meta.url);

/** Black on white in either theme, with the margin that scanners need. */
export function qrCode(text: string, label: string): Html {
  const { size, data } = (require("uqr") as typeof import("uqr")).encode(text, { ecc: "M", border: 4 });
  const path = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : ""))).join("");
  return html`<svg class="qr" role="img" aria-label="${label}" viewBox="0 0 ${size} ${size}" shape-rendering="crispEdges"><rect width="${size}" height="${size}" fill="#fff"/><path fill="#000" d="${path}"/></svg>`;
}
