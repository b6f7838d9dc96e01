// A program that uses what release 0.2.0 added. Every later release must compile and run it as it is: never edit this folder.
import "./by-hand.mjs";
import { useAdapters, useFetch, useTesting } from "./adapters.mjs";
import { useImports, useInit, useMailCommands } from "./commands.mjs";
import { useLibrary } from "./library.mjs";
import { useServer } from "./server.mjs";
import { startOutside } from "./stand-ins.mjs";

const outside = await startOutside();
// Each part has files of its own. All must end before a failure is thrown, so that no server is left running.
const parts = await Promise.allSettled([
  useServer(outside),
  useInit().then(useMailCommands).then(useImports),
  useLibrary(outside).then(useAdapters).then(useFetch).then(useTesting),
]);
outside.close();
for (const part of parts) if (part.status === "rejected") throw part.reason;
console.log("done");
