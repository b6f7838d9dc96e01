import type { Context } from "../../core/context.js";
import type { Finding } from "../../core/finding.js";
import { brandFindings, settingFindings } from "./settings.js";
import { tokenFindings } from "./tokens.js";

export type { Finding };

/** Unsafe settings first, then tokens from the oldest on. */
export async function* eachFinding(context: Context): AsyncGenerator<Finding> {
  yield* settingFindings(context.settings);

  yield* await brandFindings(context.settings);

  for (const feature of context.features) yield* (await feature.findings?.(context)) ?? [];
  yield* tokenFindings(context);
}

/** The first findings, for a page that cannot show them all. */
export async function diagnose(context: Context, limit = 100): Promise<Finding[]> {
  const findings: Finding[] = [];
  for await (const finding of eachFinding(context)) if (findings.push(finding) >= limit) break;
  return findings;
}
