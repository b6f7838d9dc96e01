import type { VNode } from "preact";
import type { Owner } from "../../answers.js";
import { Search, Switch } from "../parts/filters.js";
import { Heading } from "../parts/layout.js";
import { Empty } from "../parts/states.js";
import { List } from "../parts/table.js";
import { place } from "../router.js";
import { tokenColumns } from "../tokens/columns.js";
import { NewTokenButton } from "../tokens/create.js";

const KINDS = [
  ["", "All"],
  ["1", "Admin"],
] as const;

export function TokensScreen({ owner }: { owner: Owner }): VNode {
  const { query } = place.use();
  const filters = { q: query.q, admin: query.admin ? true : undefined };
  const empty =
    filters.q || filters.admin ? (
      <Empty icon="search" title="No token matches">
        Search by any word of a token's name, by its id, or by the start of its user's email.
      </Empty>
    ) : (
      <Empty icon="key" title="No tokens yet">
        Each login makes one. You can also make one here, with any ability.
      </Empty>
    );
  return (
    <>
      <Heading title="Tokens" about="Every live token, with what it may do and what it has done.">
        <NewTokenButton user={owner.user} abilities={owner.abilities} owner={owner} />
      </Heading>
      <div class="card">
        <div class="bar">
          <Search name="q" label="Search by name, email or id" />
          <Switch name="admin" label="Kind of token" choices={KINDS} chosen={filters.admin ? "1" : ""} />
        </div>
        <List route="GET /tokens" filters={filters} columns={tokenColumns(true)} empty={empty} />
      </div>
    </>
  );
}
