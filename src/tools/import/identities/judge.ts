import { issuerOf } from "../../../platform/settings/groups/providers.js";
import { Tally } from "../findings.js";
import type { NewIdentity, Pass } from "../pass.js";
import { cellsOf } from "../source/table.js";
import { switchesAmong } from "../switches.js";
import { shown, squashed } from "../text.js";
import type { Row } from "../users/convert.js";
import { claimsIn, isFrom, isMicrosoftObjectId, isSubjectAt } from "./claims.js";
import type { Place } from "./places.js";

interface Wanted extends Pick<NewIdentity, "provider" | "issuer" | "subject"> {
  readonly place: Place;
  /** Why it stays behind all the same. */
  readonly doubt: string | undefined;
}

const columnsOf = ({ subject, provider, issuer }: Place): string[] => [subject, provider ?? [], issuer ?? []].flat();
const labelOf = ({ table, other, subject }: Place): string => (other ? `table ${table.name}` : `column ${subject}`);

/** Decides which social logins are carried over. None gives more than it gave in the source, and none is lost in silence. */
export class Identities {
  /** The columns of the users that it reads, and those of them that it carries over. */
  readonly columns: readonly string[];
  readonly carried: readonly string[];
  readonly #own: readonly Place[];
  readonly #inTables = new Map<number, Wanted[]>();
  readonly #holders = new Map<string, string>();
  readonly #kept = new Tally();
  readonly #left = new Tally();

  constructor(
    private readonly pass: Pass,
    private readonly places: readonly Place[],
  ) {
    this.#own = places.filter(({ other }) => !other);
    this.columns = this.#own.flatMap(columnsOf);
    this.carried = this.#own.filter(({ wanted }) => wanted).flatMap(columnsOf);
  }

  /** Must end before the users are read. */
  async readTables(): Promise<void> {
    for (const place of this.places) {
      const { table, other } = place;
      if (!other) continue;
      const switches = switchesAmong(table.columnNames);
      const names = [other.link.id, other.link.type, ...columnsOf(place), ...switches.map(({ column }) => column)];
      const cellOf = cellsOf(names);
      for await (const rows of table.batches(names)) {
        for (const cells of rows) {
          const row: Row = (column) => cellOf(cells, column);
          const owner = other.link.ownerOf(row(other.link.id), row(other.link.type));
          if (owner === "another's") continue;
          const off = switches.find(({ column, isOff }) => isOff(row(column)));
          const doubt = owner.certain ? off && `${off.column} turns it off` : "it may be another model's";
          const wanted = this.#wantedIn(place, row, doubt);
          if (wanted.length === 0) continue;
          if (owner.userId === undefined) this.#left.add(`${labelOf(place)}, without a user`);
          else this.#inTables.set(owner.userId, [...(this.#inTables.get(owner.userId) ?? []), ...wanted]);
        }
      }
    }
  }

  /** A user who must reset the password keeps none, or the provider would be a way round that. */
  of(userId: number, who: string, row: Row, mustReset: boolean): NewIdentity[] {
    const { findings, now } = this.pass;
    const all = [...this.#own.flatMap((place) => this.#wantedIn(place, row)), ...(this.#inTables.get(userId) ?? [])];
    return all.flatMap(({ place, doubt, provider, issuer, subject }) => {
      const drop = (reason: string): [] => {
        findings.add("identities_dropped", `${who} at ${provider}: ${reason}`);
        return [];
      };
      if (doubt) return drop(doubt);
      if (isMicrosoftObjectId(provider, issuer, subject)) {
        findings.add("microsoft_logins", `${who} at ${provider}`);
        this.#left.add(labelOf(place));
        return [];
      }
      if (!isSubjectAt(issuer, subject))
        findings.add("unusable_identities", `${who} at ${provider}`, `in ${place.subject}`);
      const holder = this.#holders.get(`${issuer} ${subject}`);
      if (holder !== undefined && holder !== who)
        findings.add("shared_identities", `${who} and ${holder}, at ${provider}`);
      if (holder !== undefined) return [];
      this.#holders.set(`${issuer} ${subject}`, who);
      if (mustReset) return drop("the password must be reset first");
      this.#kept.add(
        `${provider}, from ${place.table.name}.${place.subject}${place.provider ? ` by ${place.provider}` : ""}`,
      );
      return { user_id: userId, provider, issuer, subject, created_at: now };
    });
  }

  conclude(): void {
    const { options, settings, findings } = this.pass;
    for (const name of new Set(options.identity?.map(({ name }) => name))) {
      if (!issuerOf(settings, name)) findings.add("unknown_providers", name);
    }
    if (this.places.some(({ wanted }) => wanted === "configured") && settings.providerList.length === 0) {
      findings.add("unknown_providers", undefined, "none is configured");
    }
    for (const [label, count] of this.#kept) findings.add("identities_kept", `${label}: ${count}`);
    for (const [label, count] of this.#left) findings.add("social_logins", `${label}: ${count}`);
  }

  /** Counts the row's other claims as left behind. */
  #wantedIn(place: Place, row: Row, doubt?: string): Wanted[] {
    const { settings } = this.pass;
    const configured = settings.providerList.map(({ name }) => name);
    return claimsIn(place, row).flatMap(({ provider: said, subject }) => {
      const isSaid = (name: string): boolean => squashed(name) === squashed(said);
      const [provider, second] = (place.wanted === "configured" ? configured : (place.wanted ?? [])).filter(isSaid);
      if (provider === undefined || second !== undefined) {
        this.#leave(place, said, configured.find(isSaid));
        return [];
      }
      // Without one the import has stopped, but goes on to find what else would stop it.
      const issuer = issuerOf(settings, provider) ?? provider;
      const foreign = isFrom(issuer, place, row) ? undefined : `${place.issuer} names another issuer`;
      return { place, provider, issuer, subject, doubt: doubt ?? foreign };
    });
  }

  #leave(place: Place, said: string, configured: string | undefined): void {
    const { other, subject, wanted } = place;
    this.#left.add(labelOf(place));
    const name = configured ?? (/^[a-z][\w -]*$/i.test(said) && shown(said) === said ? squashed(said) : undefined);
    const identity = `--identity ${name ?? "PROVIDER"}=${subject}`;
    const needsColumn = !place.provider || Array.isArray(wanted);
    const option = other ? `--identities-table ${other.name}${needsColumn ? ` ${identity}` : ""}` : identity;
    const advice =
      name || (!wanted && !said)
        ? `${configured ? "pass" : `add ${name ?? "the provider"} to NARTHEX_PROVIDERS, and pass`} ${option}`
        : `some rows do not name the provider of ${subject}: see --column identity_provider=COLUMN`;
    this.pass.findings.add("social_logins", undefined, advice);
  }
}
