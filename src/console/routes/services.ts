import { createToken } from "../../core/tokens/issue.js";
import { countLiveTokens } from "../../core/tokens/list.js";
import { getUser, listServices } from "../../core/users/list.js";
import { createService, deleteService, serviceFields } from "../../core/users/services.js";
import { notFound } from "../../platform/errors.js";
import type { ServiceWithCount } from "../answers.js";
import { ownerRoute, type Routes } from "../route.js";
import { limitedTokenFields } from "./tokens.js";

/** Bans, grants and the list of tokens take a service's id as they do a user's. */
export const serviceRoutes = {
  "GET /services": ownerRoute({
    async action({ context }): Promise<ServiceWithCount[]> {
      const services: ServiceWithCount[] = [];
      for (const service of await listServices(context)) {
        services.push({ ...service, tokens: await countLiveTokens(context, { userId: service.id }) });
      }
      return services;
    },
  }),

  "POST /services": ownerRoute({
    body: serviceFields,
    action: ({ context, actor, body }) => createService(context, actor, body),
  }),

  "DELETE /services/:id": ownerRoute({ action: ({ context, actor, id }) => deleteService(context, actor, id()) }),

  "POST /services/:id/tokens": ownerRoute({
    body: limitedTokenFields,
    async action({ context, actor, id, body }) {
      if (!(await getUser(context, id())).service) throw notFound("Service");
      return createToken(context, actor, id(), body);
    },
  }),
} satisfies Routes;
