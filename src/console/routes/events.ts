import { discardEvents, retryEvents } from "../../features/events/retry.js";
import { receiverStates } from "../../features/events/state.js";
import * as field from "../../platform/shapes/fields.js";
import { RECEIVER_NAMES } from "../../platform/storage/event-tables.js";
import type { Routes } from "../route.js";

const receiverField = { receiver: field.choice(...RECEIVER_NAMES) };

export const eventRoutes: Routes = {
  "GET /events": ({ context }) => receiverStates(context),

  "POST /events/retry": ({ context, actor, body }) => retryEvents(context, actor, body(receiverField).receiver),

  "POST /events/discard": async ({ context, actor, body }) => ({
    discarded: await discardEvents(context, actor, body(receiverField).receiver),
  }),
};
