import type { VNode } from "preact";
import { figure } from "../format.js";

/** The least round number at or above a value whose half is whole too. */
function ceiling(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(value, 1)));
  const steps = [10, 12, 16, 20, 30, 40, 60, 80, 100].map((tenths) => (tenths * unit) / 10);
  return steps.find((top) => top >= value && top % 2 === 0) ?? value;
}

interface ChartProps {
  caption: string;
  /** What follows each of a bar's two numbers. */
  words: readonly [succeeded: string, failed: string];
  bars: readonly { from: string; label: string; succeeded: number; failed: number }[];
}

/** Stacked bars, and the same numbers as a table for screen readers. */
export function Chart({ caption, words: [good, bad], bars }: ChartProps): VNode {
  const top = ceiling(Math.max(...bars.map(({ succeeded, failed }) => succeeded + failed)));
  const labelEvery = Math.ceil(bars.length / 5);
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
                <strong>{label}</strong> {figure(succeeded)} {good}, {figure(failed)} {bad}
              </span>
            </div>
          ))}
        </div>
      </div>
      <div class="unseen">
        <table>
          <caption>{caption}</caption>
          <tbody>
            {bars.map(({ from, label, succeeded, failed }) => (
              <tr key={from}>
                <th scope="row">{label}</th>
                <td>
                  {succeeded} {good}
                </td>
                <td>
                  {failed} {bad}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </div>
    </>
  );
}
