import type { VNode } from "preact";
import type { Finding, Fix } from "../../../core/finding.js";
import type { Findings as Found } from "../../answers.js";
import { useLoad } from "../api.js";
import { Copyable } from "../parts/copyable.js";
import { Opener } from "../parts/dialog.js";
import { Icon } from "../parts/icon.js";
import { Section } from "../parts/layout.js";
import { Await, Empty } from "../parts/states.js";
import { Link } from "../router.js";
import { RestrictToken, RevokeToken, RotateToken } from "../tokens/change.js";

const TITLES: Record<Finding["kind"], string> = {
  unsafe_setting: "Unsafe setting",
  failing_service: "Service",
  undelivered_events: "Events",
  ungranted_ability: "Ungranted ability",
  old_admin_token: "Old admin token",
  unused_token: "Unused token",
  unused_abilities: "More abilities than it uses",
};

function mend(fix: Fix, about: string): [verb: string, dialog: VNode] {
  const target = { id: fix.token_id, about };
  if (fix.action === "rotate") return ["Rotate", <RotateToken {...target} />];
  if (fix.action === "revoke") return ["Revoke", <RevokeToken {...target} keepChildren={fix.keep_children} />];
  return ["Restrict", <RestrictToken {...target} abilities={fix.abilities} />];
}

function FixButton({ fix, about }: { fix: Fix; about: string }): VNode {
  const [verb, dialog] = mend(fix, about);
  return (
    <Opener class="plain small" aria-label={`${verb} token ${fix.token_id}`} dialog={dialog}>
      {verb}
    </Opener>
  );
}

function FindingList({ findings, more }: Found): VNode {
  if (findings.length === 0) {
    return (
      <Empty icon="check" title="Nothing to mend">
        No setting is unsafe, and no token is stale or has more abilities than it uses.
      </Empty>
    );
  }
  return (
    <>
      <ul class="findings">
        {findings.map(({ kind, message, command, fix }) => (
          <li key={message}>
            <span class="emblem">
              <Icon name="alert" />
            </span>
            <div>
              <strong>{TITLES[kind]}</strong>
              <p>
                {message} {kind === "undelivered_events" && <Link to="/events">See the events</Link>}
              </p>
              {!fix && <Copyable text={command} what="command" />}
            </div>
            {fix && <FixButton fix={fix} about={message} />}
          </li>
        ))}
      </ul>
      {more && (
        <div class="pager">
          <span>
            These are the first {findings.length}. <code>narthex doctor</code> lists them all.
          </span>
        </div>
      )}
    </>
  );
}

export function Findings(): VNode {
  const load = useLoad("GET /findings");
  return (
    <Section title="Findings" actions={<code class="muted">narthex doctor</code>}>
      <Await load={load}>{FindingList}</Await>
      {load.data?.reminders?.map((reminder) => (
        <p key={reminder} class="pager">
          This cannot be checked from here: {reminder}
        </p>
      ))}
    </Section>
  );
}
