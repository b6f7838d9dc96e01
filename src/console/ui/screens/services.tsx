import type { VNode } from "preact";
import type { ServiceWithCount } from "../../answers.js";
import { call, useLoad } from "../api.js";
import { figure } from "../format.js";
import { Clipped, When } from "../parts/cells.js";
import { Ask, Opener } from "../parts/dialog.js";
import { Icon } from "../parts/icon.js";
import { Heading } from "../parts/layout.js";
import { Await, Empty } from "../parts/states.js";
import { type Columns, Table } from "../parts/table.js";
import { go, Link } from "../router.js";
import { Status } from "./users.js";

async function create(form: FormData): Promise<string> {
  const { id } = await call("POST /services", { name: String(form.get("name")) });
  go(`/services/${id}`);
  return "Service created. Now make it a token.";
}

function NewService(): VNode {
  return (
    <Ask title="New service" verb="Create service" action={create}>
      <p>It holds tokens as a user does, but nobody can log in to it or reset its password.</p>
      <label>
        Name
        <input name="name" required maxLength={255} autocomplete="off" placeholder="Such as billing" />
      </label>
    </Ask>
  );
}

const COLUMNS: Columns<ServiceWithCount> = {
  Service: ({ id, name }) => (
    <strong>
      <Link to={`/services/${id}`}>
        <Clipped>{name}</Clipped>
      </Link>
    </strong>
  ),
  Status: (service) => <Status user={service} />,
  "Live tokens": ({ tokens }) => figure(tokens),
  Added: (service) => <When time={service.created_at} />,
};

export function ServicesScreen(): VNode {
  return (
    <>
      <Heading title="Services" about="Accounts for your back ends, with no person behind them.">
        <Opener dialog={<NewService />}>
          <Icon name="plus" /> New service
        </Opener>
      </Heading>
      <div class="card">
        <Await load={useLoad("GET /services")}>
          {(services) =>
            services.length > 0 ? (
              <Table rows={services} columns={COLUMNS} />
            ) : (
              <Empty icon="server" title="No services yet">
                Give each back end its own, so that its tokens do not depend on a person's account.
              </Empty>
            )
          }
        </Await>
      </div>
    </>
  );
}
