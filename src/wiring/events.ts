import type { Context } from "../core/context.js";
import type { Delivering } from "../features/events/start.js";
import { ownReceivers } from "../features/events/subscription.js";
import type { Core } from "./core.js";

/** For a server or a library instance. A command neither delivers events nor keeps a subscription alive. */
export async function startEvents(context: Context): Promise<Delivering> {
  if (ownReceivers(context).length === 0) return { store: context.store, stop: async () => undefined };
  return (await import("../features/events/start.js")).startDelivering(context);
}

/** A core that delivers events until it is closed. */
export async function withEvents(core: Core): Promise<Core> {
  try {
    const { store, stop } = await startEvents(core);
    let closing: Promise<void> | undefined;
    return { ...core, store, close: () => (closing ??= stop().then(() => core.close())) };
  } catch (error) {
    await core.close();
    throw error;
  }
}
