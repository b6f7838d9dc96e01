import type { VNode } from "preact";
import type { Counts, LoginCount } from "../../answers.js";
import { useLoad } from "../api.js";
import { figure } from "../format.js";
import { Opener } from "../parts/dialog.js";
import { Switch } from "../parts/filters.js";
import { Icon } from "../parts/icon.js";
import { Heading, Section } from "../parts/layout.js";
import { Await, Empty } from "../parts/states.js";
import { passkeyObstacle } from "../passkey.js";
import { CONSOLE_URL, Link, place } from "../router.js";
import { Findings } from "./findings.js";
import { LoginChart } from "./login-chart.js";
import { AddPasskey } from "./passkeys.js";

const RANGES = [
  ["24h", "24 hours"],
  ["7d", "7 days"],
  ["30d", "30 days"],
] as const;

function PasskeyHint(): VNode | null {
  const { data: passkeys } = useLoad("GET /passkeys");
  if (passkeys?.length !== 0 || passkeyObstacle()) return null;
  return (
    <div class="hint">
      <Icon name="passkey" />
      <p>Add a passkey, and next time you can sign in without the shell.</p>
      <Opener class="small" dialog={<AddPasskey />}>
        Add a passkey
      </Opener>
    </div>
  );
}

function Totals(counts: Counts): VNode {
  const totals = [
    ["Users", counts.users, "/users"],
    ["Live tokens", counts.tokens, "/tokens"],
    ["Admin tokens", counts.admin_tokens, "/tokens?admin=1"],
    ["Banned users", counts.banned_users, "/users?banned=1"],
  ] as const;
  return (
    <div class="totals">
      {totals.map(([label, count, to]) => (
        <Link key={label} to={to}>
          {label} <strong>{figure(count)}</strong>
        </Link>
      ))}
    </div>
  );
}

function Logins(counts: LoginCount[]): VNode {
  const total = (outcome: "succeeded" | "failed"): number => counts.reduce((sum, count) => sum + count[outcome], 0);
  if (total("succeeded") + total("failed") === 0) {
    return (
      <Empty icon="chart" title="No logins in this time">
        Logins through the API will show here, and failed ones too.
      </Empty>
    );
  }
  return (
    <>
      <div class="legend">
        <Link to="/audit?event=login.succeeded">
          <span class="successes" /> <strong>{figure(total("succeeded"))}</strong> succeeded
        </Link>
        <Link to="/audit?event=login.failed">
          <span class="failures" /> <strong>{figure(total("failed"))}</strong> failed
        </Link>
      </div>
      <LoginChart counts={counts} />
    </>
  );
}

export function OverviewScreen(): VNode {
  const { query } = place.use();
  const range = RANGES.find(([name]) => name === query.range)?.[0] ?? "30d";
  const logins = useLoad("GET /logins", { range, utc_offset: -new Date().getTimezoneOffset() });
  return (
    <>
      <Heading title="Overview" about={CONSOLE_URL.host} />
      <PasskeyHint />
      <div class="card">
        <Await load={useLoad("GET /counts")}>{Totals}</Await>
      </div>
      <Section title="Logins" actions={<Switch name="range" label="Time shown" choices={RANGES} chosen={range} />}>
        <Await load={logins}>{Logins}</Await>
      </Section>
      <Findings />
    </>
  );
}
