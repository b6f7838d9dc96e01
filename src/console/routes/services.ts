import { createToken, serverTokenFields } from "../../core/tokens/issue.js";
import { countLiveTokens } from "../../core/tokens/list.js";
import { getUser, listServices } from "../../core/users/list.js";
import { createService, deleteService, serviceFields } from "../../core/users/services.js";
import { notFound } from "../../platform/errors.js";
import type { ServiceLine } from "../answers.js";
import type { Routes } from "../route.js";

/** Bans, grants and the list of tokens take a service's id as they do a user's. */
export const serviceRoutes: Routes = {
  async "GET /services"({ context }): Promise<ServiceLine[]> {
    const lines: ServiceLine[] = [];
    for (const service of await listServices(context)) {
      lines.push({ ...service, tokens: await countLiveTokens(context, { userId: service.id }) });
    }
    return lines;
  },

  "POST /services": ({ context, actor, body }) => createService(context, actor, body(serviceFields)),

  "DELETE /services/:id": ({ context, actor, id }) => deleteService(context, actor, id()),

  async "POST /services/:id/tokens"({ context, actor, id, body }) {
    if (!(await getUser(context, id())).service) throw notFound("Service");
    return createToken(context, actor, id(), body(serverTokenFields(context)));
  },
};
