import type { VNode } from "preact";
import type { Receiver } from "../../answers.js";
import { call, refresh, useFollow, useLoad } from "../api.js";
import { exactTime, figure, plural } from "../format.js";
import { Account, When } from "../parts/cells.js";
import { Ask, Opener } from "../parts/dialog.js";
import { Facts, Heading, Section } from "../parts/layout.js";
import { Await, Empty } from "../parts/states.js";
import { type Columns, Table } from "../parts/table.js";

const TITLES = { webhook: "Webhook", onEvent: "onEvent" };

const COLUMNS: Columns<Receiver["failures"][number]> = {
  Event: ({ id, event, error }) => (
    <>
      <span class="line">
        <code class="tag">{event}</code> <small>#{id}</small>
      </span>
      <small>
        <bdi>{error}</bdi>
      </small>
    </>
  ),
  User: (failure) => <Account of={failure} />,
  Attempts: ({ attempts }) => figure(attempts),
  "First failed": (failure) => <When time={failure.first_failed_at} />,
  "Next try": ({ next_attempt_at }) =>
    next_attempt_at === null ? <span class="tag bad">Set aside</span> : <When time={next_attempt_at} />,
};

const HEALTH: Record<Receiver["health"], [tone: string, label: string]> = {
  dropped: ["bad", "Dropped"],
  unattended: ["warn", "No process runs"],
  failing: ["bad", "Failing"],
  retrying: ["warn", "Retrying"],
  set_aside: ["warn", "Events set aside"],
  delivering: ["good", "Delivering"],
};

function Actions({ of: { name, origin, failing, set_aside, dropped_at } }: { of: Receiver }): VNode {
  async function retry(): Promise<string> {
    const retried = await call("POST /events/retry", { receiver: name });
    return `Queued ${plural(retried.failing + retried.set_aside, "event")} again.`;
  }
  async function discard(): Promise<string> {
    const { discarded } = await call("POST /events/discard", { receiver: name });
    return discarded > 0 ? `Discarded ${plural(discarded, "event")}.` : "The report is cleared.";
  }
  const verb = set_aside > 0 ? "Discard" : "Clear report";
  const subject = <p class="subject">{origin ? `${TITLES[name]} at ${origin}` : TITLES[name]}</p>;
  const retrying = (
    <Ask title={`Retry ${plural(failing + set_aside, "event")}?`} verb="Retry" action={retry}>
      {subject}
      <p>Those that are failing are tried now. Those that were set aside are queued again, and arrive out of order.</p>
    </Ask>
  );
  const discarding = (
    <Ask
      title={set_aside > 0 ? `Discard ${plural(set_aside, "event")}?` : "Clear the report?"}
      verb={verb}
      danger
      action={discard}
    >
      {subject}
      {set_aside > 0 && <p>Those that were set aside will never be delivered. They stay in the audit log.</p>}
      {dropped_at !== null && <p>The dropped position is no longer reported.</p>}
    </Ask>
  );
  return (
    <div class="buttons">
      {failing + set_aside > 0 && (
        <Opener class="plain small" aria-label={`Retry for ${TITLES[name]}`} dialog={retrying}>
          Retry
        </Opener>
      )}
      {(set_aside > 0 || dropped_at !== null) && (
        <Opener class="plain small risky" aria-label={`${verb} for ${TITLES[name]}`} dialog={discarding}>
          {verb}
        </Opener>
      )}
    </div>
  );
}

function ReceiverCard({ of: state }: { of: Receiver }): VNode {
  const { name, status, events, dropped_at, oldest_waiting_at, failures } = state;
  const failed = state.failing + state.set_aside;
  const [tone, label] = HEALTH[state.health];
  const facts = {
    Status: <span class={`tag ${tone}`}>{label}</span>,
    "Sent to": state.origin !== null && <code>{state.origin}</code>,
    "Last seen": status !== "attended" && <When time={state.attended_at} />,
    Waiting: figure(state.waiting),
    Oldest: oldest_waiting_at !== null && <When time={oldest_waiting_at} />,
    Failing: figure(state.failing),
    "Set aside": figure(state.set_aside),
    Gets: events.length > 0 && <code>{events.join(", ")}</code>,
  };
  return (
    <Section title={TITLES[name]} actions={<Actions of={state} />}>
      {dropped_at !== null && (
        <p class="notice">
          Its position was dropped on {exactTime(dropped_at)}, after 30 days without a process. It has missed events.
        </p>
      )}
      <Facts of={facts} />
      {failures.length > 0 && <Table rows={failures} columns={COLUMNS} />}
      {failed > failures.length && (
        <div class="pager">
          <span>
            These are the oldest {failures.length} of {figure(failed)}.
          </span>
        </div>
      )}
    </Section>
  );
}

export function EventsScreen(): VNode {
  const load = useLoad("GET /events");
  // A retry only queues events, and they are delivered a moment later.
  useFollow(load, load.data?.some((receiver) => receiver.waiting > 0) ? 2000 : 10_000);
  return (
    <>
      <Heading title="Events" about="How your app is told of sign-ups and other changes.">
        <button type="button" class="plain" onClick={refresh}>
          Refresh
        </button>
      </Heading>
      {load.data?.length ? (
        load.data.map((state) => <ReceiverCard key={state.name} of={state} />)
      ) : (
        <div class="card">
          <Await load={load}>
            {() => (
              <Empty icon="send" title="No receiver yet">
                Set <code>NARTHEX_WEBHOOK_URL</code>, or give the library <code>onEvent</code>.
              </Empty>
            )}
          </Await>
        </div>
      )}
    </>
  );
}
