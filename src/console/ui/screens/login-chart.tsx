import type { VNode } from "preact";
import type { LoginCount } from "../../answers.js";
import { DAY, figure } from "../format.js";

/** The least round number at or above a value whose half is whole too. */
function ceiling(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  const steps = [10, 12, 16, 20, 30, 40, 60, 80, 100].map((tenths) => (tenths * unit) / 10);
  return steps.find((top) => top >= value && top % 2 === 0) ?? value;
}

function labelOf(from: string, hourly: boolean): string {
  if (hourly) return new Date(from).toLocaleTimeString(undefined, { hour: "numeric" });
  // Noon names the right day on both sides of a change to summer time.
  return new Date(Date.parse(from) + DAY / 2).toLocaleDateString(undefined, { month: "short", day: "numeric" });
}

export function LoginChart({ counts }: { counts: LoginCount[] }): VNode {
  const [first, second] = counts.map(({ from }) => Date.parse(from));
  const hourly = Number(second) - Number(first) < DAY;
  const bars = counts.map((count) => ({ ...count, label: labelOf(count.from, hourly) }));
  const top = ceiling(Math.max(...counts.map(({ succeeded, failed }) => succeeded + failed)));
  const labelEvery = Math.ceil(counts.length / 5);
  const height = (count: number): { height: string } => ({ height: `${(100 * count) / top}%` });
  return (
    <>
      <div class="chart" aria-hidden="true">
        <div class="scale">
          <span>{figure(top)}</span>
          <span>{figure(top / 2)}</span>
          <span>0</span>
        </div>
        <div class="plot">
          {bars.map(({ from, label, succeeded, failed }, index) => (
            <div key={from} class={`column ${index < bars.length / 2 ? "early" : "late"}`}>
              {failed > 0 && <span class="failures" style={height(failed)} />}
              {succeeded > 0 && <span class="successes" style={height(succeeded)} />}
              {index % labelEvery === Math.floor((labelEvery - 1) / 2) && <span class="tick">{label}</span>}
              <span class="tip">
                <strong>{label}</strong> {figure(succeeded)} succeeded, {figure(failed)} failed
              </span>
            </div>
          ))}
        </div>
      </div>
      <div class="unseen">
        <table>
          <caption>Logins by {hourly ? "hour" : "day"}</caption>
          <tbody>
            {bars.map(({ from, label, succeeded, failed }) => (
              <tr key={from}>
                <th scope="row">{label}</th>
                <td>{succeeded} succeeded</td>
                <td>{failed} failed</td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </>
  );
}
