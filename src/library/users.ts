import type { Context } from "../core/context.js";
import { removeWayInAsOwner } from "../core/logins/ways-in.js";
import { deleteUser } from "../core/users/delete.js";
import { openExport, wholeExport } from "../core/users/export.js";
import { grantAbilities, readAbilities, ungrantAbilities } from "../core/users/grants.js";
import { findUser, listServices, listUsers } from "../core/users/list.js";
import { createUser, newUserFields, setBanned } from "../core/users/manage.js";
import { createService, deleteService, serviceFields } from "../core/users/services.js";
import { setEmail } from "../features/account/email.js";
import { renameUser } from "../features/account/profile.js";
import { setPassword } from "../features/passwords/change.js";
import { resetTwoFactor } from "../features/two-factor/enrol.js";
import { newPassword } from "../platform/passwords/passwords.js";
import { emailKey, knownEmail, newEmail } from "../platform/shapes/email.js";
import { flag, name, optional, readFields, text } from "../platform/shapes/fields.js";
import type { Page } from "../platform/storage/page.js";
import { LIBRARY, pageOf, pageOptions, readId, readOptions } from "./input.js";
import { invitationsOf } from "./invitations.js";
import type { LibraryUsers, Services, UserDetails, UserExport } from "./types.js";

export function servicesOf(context: Context): Services {
  return {
    create: async (service) => createService(context, LIBRARY, readOptions("services.create", serviceFields, service)),
    list: () => listServices(context),
    delete: async (id) => deleteService(context, LIBRARY, readId(id)),
  };
}

export function usersOf(context: Context): LibraryUsers {
  async function list(options: unknown): Promise<Page<UserDetails>> {
    const asked = readOptions("users.list", { q: optional(text({ min: 0, max: 255 })), ...pageOptions }, options);
    return listUsers(context, { emailStart: asked.q }, pageOf(asked));
  }

  return {
    ...invitationsOf(context),
    create: async (user) => createUser(context, LIBRARY, readOptions("users.create", newUserFields, user)),

    async find(idOrEmail) {
      if (typeof idOrEmail !== "string") return findUser(context, { id: readId(idOrEmail) });
      const { email } = readFields({ email: knownEmail }, { email: idOrEmail });
      return findUser(context, { email_key: emailKey(email) });
    },
    async findByExternalId(given) {
      const { externalId } = readFields({ externalId: text({ max: 255, trim: false }) }, { externalId: given });
      return findUser(context, { external_id: externalId });
    },
    list: list as LibraryUsers["list"],

    ban: async (id) => setBanned(context, LIBRARY, readId(id), true),
    unban: async (id) => setBanned(context, LIBRARY, readId(id), false),

    setPassword: async (id, password) =>
      setPassword(context, LIBRARY, readId(id), readFields({ password: newPassword }, { password }).password),

    async setEmail(id, wanted, options) {
      const { email } = readFields({ email: newEmail }, { email: wanted });
      const { keepAccess = false } = readOptions("users.setEmail", { keepAccess: optional(flag) }, options);
      return setEmail(context, LIBRARY, readId(id), email, keepAccess);
    },

    async grant(id, abilities, options) {
      const asked = readOptions("users.grant", { unverified: optional(flag) }, options);
      return grantAbilities(context, LIBRARY, readId(id), readAbilities(abilities), asked);
    },
    ungrant: async (id, abilities) => ungrantAbilities(context, LIBRARY, readId(id), readAbilities(abilities)),
    rename: async (id, wanted) => renameUser(context, LIBRARY, readId(id), readFields({ name }, { name: wanted }).name),
    export: async (id) => (await wholeExport(await openExport(context, LIBRARY, readId(id)))) as UserExport,
    delete: async (id) => deleteUser(context, LIBRARY, readId(id)),
    removePasskey: async (id, passkeyId) =>
      removeWayInAsOwner(context, LIBRARY, readId(id), "passkeys", readId(passkeyId)),
    removeIdentity: async (id, identityId) =>
      removeWayInAsOwner(context, LIBRARY, readId(id), "identities", readId(identityId)),
    resetTwoFactor: async (id) => resetTwoFactor(context, LIBRARY, readId(id)),
  };
}
