import { randomBytes } from "node:crypto";
import type { Context } from "../core/context.js";
import { PASSWORD } from "../core/logins/fresh.js";
import { firstRole } from "../core/orgs/roles.js";
import { loginAbilities } from "../core/tokens/abilities.js";
import { presentUser } from "../core/users/user.js";
import { requireOrgsOn } from "../library/authenticate.js";
import { checkOptions, readId } from "../library/input.js";
import type { UserOrg } from "../library/org-types.js";
import { orgsOf } from "../library/orgs.js";
import type { NarthexInstance } from "../library/types.js";
import { notFound, SetupError } from "../platform/errors.js";
import type { UserRow } from "../platform/storage/schema.js";
import type { Acting, ActingOptions, TestNarthex } from "./types.js";

export function actorsOf(context: Context, narthex: NarthexInstance): TestNarthex["actingAs"] {
  const { settings, store, clock } = context;
  const orgs = orgsOf(context);

  async function newUserId(): Promise<number> {
    const email = `user-${randomBytes(4).toString("hex")}@example.com`;
    const { id } = await narthex.users.create({ name: "Test User", email });
    await store.write((tx) =>
      tx.updateTable("users").set({ email_verified_at: clock() }).where("id", "=", id).execute(),
    );
    return id;
  }

  async function seat(
    userId: number,
    given: ActingOptions["org"],
    asked?: string,
  ): Promise<NonNullable<Acting["org"]>> {
    const first = firstRole(settings) as string;
    const isFounder = (asked ?? first) === first;
    const id = given
      ? readId(given.id)
      : (await orgs.create({ name: "Test Organisation", userId: isFounder ? userId : await newUserId() })).id;
    const held = async (): Promise<UserOrg | undefined> => (await orgs.ofUser(userId)).find((org) => org.id === id);
    const before = await held();
    if (!before) await orgs.addMember(id, userId, asked ?? first);
    else if (asked !== undefined && asked !== before.role) await orgs.setRole(id, userId, asked);
    const { name, role } = (await held()) as UserOrg;
    return { id, name, role };
  }

  /** As if its user had logged in just now, with two-factor. */
  async function makeLogin(tokenId: number, { two_factor_round }: UserRow): Promise<void> {
    const login = { kind: "login", logged_in_at: clock(), factors: PASSWORD, two_factor_round } as const;
    await store.write((tx) => tx.updateTable("tokens").set(login).where("id", "=", tokenId).execute());
  }

  return async (options = {}) => {
    checkOptions("actingAs", options, ["abilities", "user", "org", "role"]);
    const { abilities: asked, user: given, org, role } = options as ActingOptions;
    const isMember = org !== undefined || role !== undefined;
    if (isMember) requireOrgsOn("The option org or role of actingAs", context);
    const misplaced = isMember && asked?.find((name) => name === "admin" || settings.orgAbilities.includes(name));
    if (misplaced) {
      throw new SetupError(`A member's login cannot be given ${misplaced}. Choose a role that has what they need.`);
    }
    const userId = given === undefined ? await newUserId() : readId(given?.id);
    const row = await store.read.selectFrom("users").selectAll().where("id", "=", userId).executeTakeFirst();
    if (!row) throw notFound("User");

    const abilities = asked ?? loginAbilities(settings, row);
    const granted = settings.grantableAbilities.filter((ability) => abilities.includes(ability));
    if (granted.length > 0) await narthex.users.grant(userId, granted, { unverified: true });
    const { id, token } = await narthex.tokens.create({ userId, name: "test", abilities });
    const acting = { user: presentUser(row), token, headers: { authorization: `Bearer ${token}` } };
    if (!isMember) return acting;
    await makeLogin(id, row);
    return { ...acting, org: await seat(userId, org, role) };
  };
}
