import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { linkPackages, samplesOf, startProgram } from "../docs/samples.js";
import { has } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

test.runIf(has.curl)("the program and the commands of the manual's page work", async () => {
  const [folder, port] = [scratchFolder(), await freePort()];
  const samples = samplesOf("api-keys", { 8080: port });
  linkPackages(folder, ["narthex", "express"]);
  const output = startProgram(folder, [process.execPath, samples.write(folder, "shop.mjs")]);
  const status = () => fetch(`http://localhost:${port}/orders`).then((answer) => answer.status, output);
  await expect.poll(status).toBe(401);
  const { stdout } = await promisify(execFile)("bash", ["-c", samples.of("sh")[0]]);
  expect(JSON.parse(stdout)).toEqual({ customer: "ann@example.com", key: 1 });
});
