import type { VNode } from "preact";
import type { ApiKeyDay } from "../../../core/keys/types.js";
import type { KeyProfile, Owner } from "../../answers.js";
import { useLoad } from "../api.js";
import { figure } from "../format.js";
import { AboutKey, obstacleOf } from "../keys/columns.js";
import { ChangeKey, RevokeKey, RotateKey } from "../keys/dialogs.js";
import { Abilities, Account, When } from "../parts/cells.js";
import { Chart } from "../parts/chart.js";
import { Detail } from "../parts/detail.js";
import { Opener } from "../parts/dialog.js";
import { Facts, Heading, Section } from "../parts/layout.js";
import { Empty } from "../parts/states.js";

function Usage({ days }: { days: readonly ApiKeyDay[] }): VNode {
  const bars = days.map(({ day, requests, limited }) => ({
    from: day,
    label: new Date(day).toLocaleDateString(undefined, { month: "short", day: "numeric", timeZone: "UTC" }),
    succeeded: requests - limited,
    failed: limited,
  }));
  const total = (outcome: "succeeded" | "failed"): number => bars.reduce((sum, bar) => sum + bar[outcome], 0);
  if (total("succeeded") + total("failed") === 0) {
    return (
      <Empty icon="chart" title="No requests in the last 30 days">
        Its use will show here, with the requests that were over its rate.
      </Empty>
    );
  }
  return (
    <>
      <div class="legend">
        <p>
          <span class="successes" /> <strong>{figure(total("succeeded"))}</strong> within its rate
        </p>
        <p>
          <span class="failures" /> <strong>{figure(total("failed"))}</strong> over it
        </p>
      </div>
      <Chart caption="Requests by day" words={["within its rate", "over it"]} bars={bars} />
    </>
  );
}

function Profile({ of: key, owner }: { of: KeyProfile; owner: Owner }): VNode {
  const target = { id: key.id, about: <AboutKey of={key} /> };
  const facts = {
    Status: obstacleOf(key) || <span class="tag good">Active</span>,
    Holder: <Account of={{ user_id: key.user_id, ...key.account }} />,
    Created: <When time={key.created_at} />,
    Rotated: key.rotated_at !== null && <When time={key.rotated_at} />,
    [key.rotated_at ? "Rotated by" : "Made by"]: key.maker_email !== null && (
      <Account of={{ user_id: key.made_by, user_email: key.maker_email, service: null }} />
    ),
    "Old secret ends": key.grace_ends_at !== null && <When time={key.grace_ends_at} />,
    "Last used": <When time={key.last_used_at} />,
  };
  const terms = {
    Abilities: <Abilities names={key.abilities} />,
    Rate: key.rate_limit === null ? "No limit" : `${figure(key.rate_limit)} a minute`,
    "Allowed addresses": key.allowed_addresses.length > 0 ? <Abilities names={key.allowed_addresses} /> : "All",
    Expires: <When time={key.expires_at} />,
  };
  return (
    <>
      <Heading title={key.name} about={`Key ${key.id}`}>
        <div class="buttons">
          {!key.expired && (
            <>
              <Opener class="plain" dialog={<ChangeKey of={key} owner={owner} />}>
                Change
              </Opener>
              <Opener class="plain" dialog={<RotateKey {...target} />}>
                Rotate
              </Opener>
            </>
          )}
          <Opener class="plain risky" dialog={<RevokeKey {...target} />}>
            Revoke
          </Opener>
        </div>
      </Heading>
      <div class="card">
        <Facts of={facts} />
        <Facts of={terms} />
      </div>
      <Section title="Requests" actions={<span class="muted">The last 30 days, in UTC</span>}>
        <Usage days={key.usage} />
      </Section>
    </>
  );
}

export function KeyScreen({ id, owner }: { id: number; owner: Owner }): VNode {
  return (
    <Detail load={useLoad("GET /keys/:id", { id })} noun="Key" id={id} list="/keys" gone="key.revoked">
      {(key) => <Profile of={key} owner={owner} />}
    </Detail>
  );
}
