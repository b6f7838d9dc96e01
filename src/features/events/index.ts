import type { Feature } from "../../web/feature.js";
import { eventFindings } from "./findings.js";
import { dropUnattended } from "./subscription.js";

export const events: Feature = { prune: dropUnattended, findings: eventFindings };
