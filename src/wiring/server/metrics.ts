import type { FastifyInstance } from "fastify";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Context } from "../../core/context.js";
import { receiverStates } from "../../features/events/state.js";
import { ownReceivers } from "../../features/events/subscription.js";
import { limitTable } from "../../platform/limits/table.js";
import type { Tally } from "../../platform/stats.js";
import { SECOND } from "../../platform/time.js";

const METHODS = new Set(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]);

/** From a token check to the longest wait for a frozen database. */
const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];

/** No label holds anything that a caller wrote, so callers can neither add series nor leak a token into one. */
function measureRequests(registry: Registry, app: FastifyInstance): void {
  const requests = new Counter({
    name: "narthex_http_requests_total",
    help: "Answered requests.",
    labelNames: ["method", "route", "status"],
    registers: [registry],
  });
  const durations = new Histogram({
    name: "narthex_http_request_duration_seconds",
    help: "Time from a request's headers to the end of its answer.",
    labelNames: ["method", "route"],
    buckets: BUCKETS,
    registers: [registry],
  });
  app.addHook("onResponse", (request, reply, done) => {
    const method = METHODS.has(request.method) ? request.method : "other";
    const route = request.routeOptions.url ?? "unmatched";
    requests.inc({ method, route, status: reply.statusCode });
    durations.observe({ method, route }, reply.elapsedTime / SECOND);
    done();
  });
}

function exposeTallies(registry: Registry, { stats, settings }: Context): void {
  // The expected values start at zero, because Prometheus sees no increase in a series' first sample.
  function expose(name: string, help: string, label: string, tally: Tally, expected: string[]): void {
    new Counter({
      name,
      help,
      labelNames: [label],
      registers: [registry],
      collect() {
        this.reset();
        for (const value of expected) this.inc({ [label]: value }, 0);
        for (const [value, count] of tally.counts) this.inc({ [label]: value }, count);
      },
    });
  }
  const common = ["OK", "ACCOUNT_BANNED", "UNAVAILABLE"];
  const checks = [...common, "UNAUTHENTICATED", "FORBIDDEN"];
  const logins = [...common, "INVALID_CREDENTIALS", "OTP_REQUIRED", "RATE_LIMITED"];
  const limits = Object.keys(limitTable(settings));
  const attempts = ["sent", "retried", "abandoned"];
  expose("narthex_token_checks_total", "Token checks.", "outcome", stats.tokenChecks, checks);
  expose("narthex_logins_total", "Logins.", "outcome", stats.logins, logins);
  expose("narthex_rate_limit_refusals_total", "Requests that a limit refused.", "limit", stats.refusals, limits);
  expose("narthex_mail_attempts_total", "Attempts to send a mail.", "outcome", stats.mail, attempts);
  if (settings.webhookUrl === null) return;
  const deliveries = ["delivered", "retried", "set_aside"];
  expose("narthex_event_attempts_total", "Attempts to deliver an event.", "outcome", stats.events, deliveries);
}

/** Gives the function that reads the present state into its gauges. */
function exposeState(registry: Registry, { store, limiter, clock }: Context): () => Promise<void> {
  const gauge = (name: string, help: string): Gauge => new Gauge({ name, help, registers: [registry] });
  const fallback = gauge("narthex_rate_limit_fallback", "1 while Redis is configured but out of reach.");
  const up = gauge("narthex_database_up", "1 if the database answered this scrape.");
  const length = gauge("narthex_mail_queue_length", "Mails that wait to be sent, by any instance.");
  const age = gauge("narthex_mail_queue_oldest_seconds", "How long the oldest of them has waited.");
  const queue = store.scan
    .selectFrom("mail_queue")
    .select(({ fn }) => [fn.countAll<number>().as("length"), fn.min<number | null>("created_at").as("oldest")]);

  return async () => {
    const found = await queue.executeTakeFirst().catch(() => undefined);
    fallback.set(Number(limiter.fallingBack));
    up.set(found ? 1 : 0);
    if (found) {
      length.set(found.length);
      age.set(Math.max(0, clock() - (found.oldest ?? Infinity)) / SECOND);
    } else {
      // A zero would say that the queue is empty.
      length.remove();
      age.remove();
    }
  };
}

/** Gives the function that reads each receiver's queue into its gauges. */
function exposeEvents(registry: Registry, context: Context): () => Promise<void> {
  if (ownReceivers(context).length === 0) return async () => undefined;
  const gauge = (name: string, help: string): Gauge =>
    new Gauge({ name: `narthex_events_${name}`, help, labelNames: ["receiver"], registers: [registry] });
  const waiting = gauge("waiting", "Events that wait to be delivered, by any instance.");
  const age = gauge("oldest_seconds", "How long the oldest of them has waited.");
  const setAside = gauge("set_aside", "Events that failed for three days.");

  return async () => {
    const states = await receiverStates(context).catch(() => []);
    for (const each of [waiting, age, setAside]) each.reset();
    for (const { name: receiver, oldest_waiting_at: oldest, ...state } of states) {
      waiting.set({ receiver }, state.waiting);
      age.set({ receiver }, oldest === null ? 0 : Math.max(0, context.clock() - Date.parse(oldest)) / SECOND);
      setAside.set({ receiver }, state.set_aside);
    }
  };
}

/** Starts measuring an app that is not ready yet, and gives the function that writes Prometheus' text format. */
export function collectMetrics(context: Context, app: FastifyInstance): () => Promise<string> {
  const registry = new Registry();
  measureRequests(registry, app);
  exposeTallies(registry, context);
  const readState = exposeState(registry, context);
  const readEvents = exposeEvents(registry, context);
  collectDefaultMetrics({ register: registry });
  return () => Promise.all([readState(), readEvents()]).then(() => registry.metrics());
}
