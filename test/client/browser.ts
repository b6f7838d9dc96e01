import { chromium } from "playwright-core";
import { onTestFinished } from "vitest";
import { findProgram } from "../../scripts/services.js";

export async function openPage() {
  const browser = await chromium.launch({ executablePath: findProgram("chromium") });
  onTestFinished(() => browser.close());
  return browser.newPage();
}
