import type { VNode } from "preact";
import type { LoginCount } from "../../answers.js";
import { DAY } from "../format.js";
import { Chart } from "../parts/chart.js";

function labelOf(from: string, hourly: boolean): string {
  if (hourly) return new Date(from).toLocaleTimeString(undefined, { hour: "numeric" });
  // Noon names the right day on both sides of a change to summer time.
  return new Date(Date.parse(from) + DAY / 2).toLocaleDateString(undefined, { month: "short", day: "numeric" });
}

export function LoginChart({ counts }: { counts: LoginCount[] }): VNode {
  const [first, second] = counts.map(({ from }) => Date.parse(from));
  const hourly = Number(second) - Number(first) < DAY;
  const bars = counts.map((count) => ({ ...count, label: labelOf(count.from, hourly) }));
  return <Chart caption={`Logins by ${hourly ? "hour" : "day"}`} words={["succeeded", "failed"]} bars={bars} />;
}
