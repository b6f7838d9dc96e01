// Contrast as WCAG 2 defines it. Colours are written as #rrggbb.

/** For text of ordinary size. */
const READABLE = 4.5;
/** Below this, a button melts into what is behind it. */
const DISTINCT = 1.5;

/** What the owner's colour becomes on one background. */
export interface Accent {
  /** The colour itself, for a button. */
  readonly fill: string;
  readonly onFill: string;
  readonly edge: string;
  /** As near to it as can be read, for links. */
  readonly ink: string;
}

function channelsOf(color: string): number[] {
  return [...Buffer.from(color.slice(1), "hex")];
}

function luminance(color: string): number {
  const [red = 0, green = 0, blue = 0] = channelsOf(color)
    .map((channel) => channel / 255)
    .map((share) => (share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(a: string, b: string): number {
  const ratio = (luminance(a) + 0.05) / (luminance(b) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

/** One of the two is readable on any colour. */
function whiteOrBlackOn(color: string): string {
  return contrast("#ffffff", color) >= READABLE ? "#ffffff" : "#000000";
}

function readableOn(background: string, color: string): string {
  const [end = 0] = channelsOf(whiteOrBlackOn(background));
  // Thin light strokes on a dark ground need more than the standard asks.
  const wanted = end === 0 ? READABLE : 7;
  const shades = Array.from({ length: 21 }, (_, step) => {
    const mixed = channelsOf(color).map((channel) => Math.round(channel + ((end - channel) * step) / 20));
    return `#${Buffer.from(mixed).toString("hex")}`;
  });
  return shades.find((shade) => contrast(shade, background) >= wanted) ?? whiteOrBlackOn(background);
}

export function accentOf(color: string, background: string): Accent {
  const ink = readableOn(background, color);
  const edge = contrast(color, background) >= DISTINCT ? color : ink;
  return { fill: color, onFill: whiteOrBlackOn(color), edge, ink };
}
