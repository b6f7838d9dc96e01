import { whole } from "./report.js";

const LABELS = 290;
const BARS = 380;
const ROW = 30;

/** Horizontal bars from zero, on a ground of their own so that they read on light and dark pages alike. */
export function barChart(title: string, bars: { label: string; value: number }[]): string {
  const longest = Math.max(...bars.map(({ value }) => value));
  const rows = bars.map(({ label, value }, index) => {
    const y = 50 + index * ROW;
    const width = Math.max(1, Math.round((BARS * value) / longest));
    return `<text x="${LABELS - 10}" y="${y + 15}" text-anchor="end">${label}</text>
<rect x="${LABELS}" y="${y}" width="${width}" height="20" rx="2" fill="${label.startsWith("Narthex") ? "#3b5bdb" : "#98a2b3"}"/>
<text x="${LABELS + width + 8}" y="${y + 15}">${whole(value)}</text>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${LABELS + BARS + 80}" height="${60 + bars.length * ROW}" role="img" font-family="system-ui, sans-serif" font-size="13" fill="#1d2939">
<title>${title}</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
<text x="16" y="28" font-weight="600" font-size="15">${title}</text>
${rows.join("\n")}
</svg>
`;
}
