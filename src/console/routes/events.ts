import { discardEvents, retryEvents } from "../../features/events/retry.js";
import { receiverStates } from "../../features/events/state.js";
import * as field from "../../platform/shapes/fields.js";
import { RECEIVER_NAMES } from "../../platform/storage/event-tables.js";
import { accountsOf } from "../accounts.js";
import type { Receiver } from "../answers.js";
import { ownerRoute, type Routes } from "../route.js";

const receiverField = { receiver: field.choice(...RECEIVER_NAMES) };

export const eventRoutes = {
  "GET /events": ownerRoute({
    async action({ context }): Promise<Receiver[]> {
      const states = await receiverStates(context);
      const ids = states.flatMap((state) => state.failures.map((failure) => failure.user_id));
      const accountOf = await accountsOf(context.store, ids);
      return states.map((state) => ({
        ...state,
        failures: state.failures.map((failure) => {
          const { banned, ...account } = accountOf(failure.user_id);
          return { ...failure, ...account };
        }),
      }));
    },
  }),

  "POST /events/retry": ownerRoute({
    body: receiverField,
    action: ({ context, actor, body }) => retryEvents(context, actor, body.receiver),
  }),

  "POST /events/discard": ownerRoute({
    body: receiverField,
    action: async ({ context, actor, body }) => ({ discarded: await discardEvents(context, actor, body.receiver) }),
  }),
} satisfies Routes;
