import type { NarthexEvent } from "../../platform/hooks.js";
import type { ReceiverName } from "../../platform/storage/event-tables.js";

/** Where this process delivers events. */
export interface Receiver {
  readonly name: ReceiverName;
  readonly patterns: readonly string[];
  /** How long one attempt may take. */
  readonly timeLimit: number;
  /** A rejection is a failed delivery. Should give up when the signal aborts, if it can. */
  send(event: NarthexEvent, signal: AbortSignal): Promise<void>;
}
