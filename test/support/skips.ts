import { relative } from "node:path";
import { has } from "./needs.js";

const SERVICES = ["postgres", "redis", "mariadb", "nginx", "caddy", "chromium"];
/** The apps in Next.js and SvelteKit are built once, in the full run. */
const EXCUSED = [...SERVICES, "nextjs", "sveltekit"];

/** Why the skips of this run must not pass under CI=true, if they must not. */
function objection(missing) {
  if (process.env.TEST_WITHOUT_SERVICES !== "true") return "Under CI=true, a skip is a failure.";
  const present = SERVICES.filter((name) => has[name]);
  if (present.length > 0) return `TEST_WITHOUT_SERVICES excuses no skip while there is ${present.join(", ")}.`;
  const others = missing.filter((name) => !EXCUSED.includes(name));
  return others.length > 0 ? `TEST_WITHOUT_SERVICES does not excuse the lack of ${others.join(", ")}.` : undefined;
}

/**
 * Says which suites were skipped and what was missing. Under CI=true a skip fails the run, unless the run is meant to
 * be without services, and lacks nothing else.
 */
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
    const fault = process.env.CI === "true" && objection(missing);
    if (fault) {
      console.log(fault);
      process.exitCode = 1;
    }
  }
}
