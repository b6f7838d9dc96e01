import type { Context } from "../core/context.js";
import { listServices } from "../core/users/list.js";
import { createService, deleteService, serviceFields } from "../core/users/services.js";
import { LIBRARY, readId, readOptions } from "./input.js";
import type { Services } from "./types.js";

export function servicesOf(context: Context): Services {
  return {
    create: async (service) => createService(context, LIBRARY, readOptions("services.create", serviceFields, service)),
    list: () => listServices(context),
    delete: async (id) => deleteService(context, LIBRARY, readId(id)),
  };
}
