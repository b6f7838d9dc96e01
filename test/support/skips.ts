import { relative } from "node:path";
import { has } from "./needs.js";

/** Says which suites were skipped and what was missing. Under CI=true, a skip fails the run. */
export class SkipReporter {
  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => {
      const count = [...module.children.allTests("skipped")].length;
      return count > 0 ? [`  ${relative(".", module.moduleId)} (${module.project.name}): ${count}`] : [];
    });
    if (skipped.length === 0) return;
    const missing = Object.keys(has).filter((name) => !has[name]);
    console.log(`Skipped tests:\n${skipped.sort().join("\n")}`);
    if (missing.length > 0) console.log(`Missing: ${missing.join(", ")}. See CONTRIBUTING.md.`);
    if (process.env.CI === "true") {
      console.log("Under CI=true, a skip is a failure.");
      process.exitCode = 1;
    }
  }
}
