import type { Context } from "../../core/context.js";
import type { Finding } from "../../core/finding.js";
import { eventFindings } from "../../features/events/findings.js";
import { providerFindings } from "../../features/providers/findings.js";
import { sessionFindings } from "../../features/sessions/findings.js";
import { brandFindings, keyFindings, settingFindings } from "./settings.js";
import { tokenFindings } from "./tokens.js";

export type { Finding };

type Parts = Pick<Context, "settings" | "clock" | "store">;

/** Unsafe settings first, then tokens from the oldest on. */
export async function* eachFinding(context: Parts): AsyncGenerator<Finding> {
  yield* settingFindings(context.settings);
  yield* keyFindings(context);
  yield* await brandFindings(context.settings);
  yield* await sessionFindings(context);
  yield* await providerFindings(context);
  yield* await eventFindings(context);
  yield* tokenFindings(context);
}

/** The first findings, for a page that cannot show them all. */
export async function diagnose(context: Parts, limit = 100): Promise<Finding[]> {
  const findings: Finding[] = [];
  for await (const finding of eachFinding(context)) if (findings.push(finding) >= limit) break;
  return findings;
}
