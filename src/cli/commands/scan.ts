import type { Command } from "commander";
import type { Context } from "../../core/context.js";
import { revokeToken } from "../../core/tokens/revoke.js";
import { codeOf } from "../../platform/errors.js";
import { CLI, describeTokens, withContext } from "../open.js";
import { plural, printable, printEach, tell } from "../output.js";

async function revokeLeaked(context: Context, ids: Set<number>): Promise<void> {
  let revoked = 0;
  for (const id of ids) {
    // It may have gone with an ancestor that leaked too.
    revoked += await revokeToken(context, CLI, id, { reason: "leaked" }).catch((error: unknown) =>
      codeOf(error) === "NOT_FOUND" ? 0 : Promise.reject(error),
    );
  }
  tell(`Revoked ${plural(revoked, "token")}, descendants included.`);
}

async function scan(
  context: Context,
  paths: string[],
  { git = false, revoke, json }: { git?: boolean; revoke?: boolean; json?: boolean },
): Promise<void> {
  const { findLeaks } = await import("../../tools/scan/leaks.js");
  const leaked = new Set<number>();
  let complete = true;
  function complain(error: Error): void {
    complete = false;
    tell(printable(error.message));
  }
  async function* leaks() {
    for await (const leak of findLeaks(context, { paths, git, complain })) {
      leaked.add(leak.token.id);
      yield leak;
    }
  }

  await printEach(leaks(), json, ({ path, line, commit, token }) =>
    printable(
      `${path}:${line}${commit ? ` in commit ${commit.slice(0, 12)}` : ""}: token ${token.id} ("${token.name}" of ${token.user_email})${token.key_id ? `, the secret of key ${token.key_id}` : ""}`,
    ),
  );
  tell(`Found ${leaked.size} of ${await describeTokens(context)}.${complete ? "" : " The scan is incomplete."}`);
  if (leaked.size > 0 && revoke) await revokeLeaked(context, leaked);
  else if (leaked.size > 0) tell("Add --revoke to revoke them, or replace one with: narthex token rotate ID");
  if (leaked.size > 0 || !complete) process.exitCode = 1;
}

export function addScanCommand(program: Command): void {
  program
    .command("scan")
    .description("find this installation's live tokens in files; exit 1 if there are any")
    .argument("<paths...>", "files and folders, or - for standard input")
    .option("--git", "also search the whole history of each path's repository")
    .option("--revoke", "revoke what is found, with its descendants")
    .option("--json", "print JSON")
    .action((paths: string[], options: Parameters<typeof scan>[2]) =>
      withContext((context) => scan(context, paths, options), { existing: true }),
    );
}
