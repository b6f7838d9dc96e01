import type { Generated, Selectable } from "kysely";

export const RECEIVER_NAMES = ["webhook", "onEvent"] as const;
export type ReceiverName = (typeof RECEIVER_NAMES)[number];

interface EventReceivers {
  name: ReceiverName;
  /** What is queued for it, between commas: `,user.*,email.verified,`. Null once its subscription is dropped. */
  patterns: string | null;
  attended_at: number;
  /** Stays when the subscription starts again, because events were missed all the same. */
  dropped_at: number | null;
  /** The instance that delivers, while there is something to deliver. */
  leased_to: string | null;
  leased_until: number | null;
}

/** A receiver's queue: the audit entries that it has yet to get. A trigger on `audit_log` adds them. */
interface EventQueue {
  receiver: ReceiverName;
  event_id: number;
  /** Events with the same key go in order. It is the user's id, 0 without a user, and null once set aside. */
  ordering_key: number | null;
  /** 0 before the first attempt. Null while it waits behind an older one of its user, or is set aside. */
  due_at: number | null;
  attempts: Generated<number>;
  first_failed_at: number | null;
  last_error: string | null;
}

export interface EventTables {
  event_receivers: EventReceivers;
  event_queue: EventQueue;
}

export type QueuedEvent = Selectable<EventQueue>;
