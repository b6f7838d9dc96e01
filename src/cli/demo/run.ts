import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Context } from "../../core/context.js";
import { createUser } from "../../core/users/manage.js";
import { updateUser } from "../../core/users/user.js";
import { keysOf } from "../../library/keys.js";
import { orgsOf } from "../../library/orgs.js";
import { messageOf, SetupError } from "../../platform/errors.js";
import type { OutgoingMail, User } from "../../platform/hooks.js";
import { readSettings } from "../../platform/settings/read.js";
import { startServer } from "../../wiring/server/start.js";
import { stopSignal } from "../commands/serve.js";
import { CLI, withCore } from "../open.js";
import { print } from "../output.js";
import { type Sample, showTour } from "./tour.js";

// The demo reads no setting of the owner's, so it can reach no real database or mail server.

const SETTINGS = {
  appName: "Narthex demo",
  pages: "true",
  // Cookies do not tell ports apart, so an app on this machine keeps its own.
  sessionCookie: "demo",
  emailLogin: "true",
  passkeyDomain: "localhost",
  languages: "en,de,fr,es,pt,ja,ar",
  tokenPrefix: "demo_",
  userAbilities: "orders:read",
  keyAbilities: "profile,orders:read,projects:read",
  oauthAbilities: "profile,orders:read,projects:read",
  orgRoles: "owner,member",
  "orgRoles.member": "projects:read",
  abilityLabels: "orders:read=See your orders;projects:read=See the team's projects",
  rateLogin: "60",
  rateRegister: "60",
  logLevel: "warn",
};

const PASSWORD = "try-the-demo";
const MOST_MAILS = 30;

async function addSample(context: Context): Promise<Sample> {
  async function person(name: string): Promise<User> {
    const email = `${name.toLowerCase()}@example.com`;
    const user = await createUser(context, CLI, { name, email, password: PASSWORD });
    await context.store.write((tx) => updateUser(context, tx, user.id, { email_verified_at: context.clock() }));
    return user;
  }
  const [ann, bo] = [await person("Ann"), await person("Bo")];
  const orgs = orgsOf(context);
  await orgs.addMember((await orgs.create({ name: "Acme", userId: ann.id })).id, bo.id, "member");
  const key = await keysOf(context).create({
    userId: ann.id,
    name: "Nightly report",
    abilities: ["profile", "orders:read"],
  });
  return { user: ann, password: PASSWORD, key: key.token };
}

export async function runDemo(port: string): Promise<void> {
  if (!/^[1-9]\d{0,4}$/.test(port) || Number(port) > 65_535)
    throw new SetupError("--port must be a port from 1 to 65535.");
  const stopped = stopSignal();
  const folder = mkdtempSync(join(tmpdir(), "narthex-demo-"));
  const publicUrl = `http://localhost:${port}`;
  const own = { port, publicUrl, passkeyOrigins: publicUrl, databaseUrl: join(folder, "demo.sqlite") };
  const mails: OutgoingMail[] = [];
  function sendMail(mail: OutgoingMail): void {
    mails.unshift(mail);
    mails.splice(MOST_MAILS);
  }

  try {
    await withCore(readSettings({ ...SETTINGS, ...own }, false, String), { hooks: { sendMail } }, async (context) => {
      const sample = await addSample(context);
      const server = await startServer(context).catch((error: unknown) => {
        throw new SetupError(messageOf(error).replace("NARTHEX_PORT", "--port"));
      });
      const tour = await showTour(context, sample, mails);
      try {
        await print(`This is a demo of Narthex. All that you do in it is deleted when you stop it with Ctrl-C.

Start here: ${tour.url}

Log in at ${publicUrl}/account as ${sample.user.email}, with the password ${PASSWORD}`);
        await stopped;
      } finally {
        tour.close();
        await server.close();
      }
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
