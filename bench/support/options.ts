import { resolve } from "node:path";
import { parseArgs } from "node:util";

export const OPTIONS_HELP = `  --rounds N       turns for each contestant
  --seconds N      the length of a turn under load
  --keep FOLDER    keep seeded databases and the built release there, for the next run
  --profile FOLDER write each server's CPU profile there
  --chart FILE.svg draw the token check's rates
  --scale SHARE    this share of the rows, from 0.001 to 1, only to see that the benchmark runs
  --tiny           the same as --scale 0.01
BENCH_RELEASE names a built checkout of the release to compare with. Without it, one is built from git.`;

export function stop(message: string): never {
  console.error(message);
  process.exit(2);
}

function parse() {
  const text = { type: "string" } as const;
  try {
    return parseArgs({
      allowPositionals: true,
      options: {
        rounds: text,
        seconds: text,
        keep: text,
        profile: text,
        chart: text,
        scale: text,
        tiny: { type: "boolean" },
      },
    });
  } catch (error) {
    return stop(`${(error as Error).message}\n${OPTIONS_HELP}`);
  }
}

const { values, positionals } = parse();

function count(name: "rounds" | "seconds"): number | undefined {
  const given = values[name];
  if (given !== undefined && !/^[1-9]\d*$/.test(given)) stop(`--${name} takes a whole number from 1.`);
  return given === undefined ? undefined : Number(given);
}

const scale = Number(values.scale ?? (values.tiny ? 0.01 : 1));
if (!(scale >= 0.001 && scale <= 1)) stop("--scale takes a number from 0.001 to 1.");

export const options = {
  chosen: positionals,
  rounds: count("rounds"),
  seconds: count("seconds"),
  keep: values.keep && resolve(values.keep),
  profile: values.profile && resolve(values.profile),
  chart: values.chart,
  tiny: scale < 1,
};

/** A number of rows, as `--scale` leaves it. */
export function sized(rows: number): number {
  return Math.ceil(rows * scale);
}
