import { setTimeout as sleep } from "node:timers/promises";
import type { Server } from "../../support/lab.js";
import { type Load, type Result, runLoad } from "../../support/load.js";
import { options } from "../../support/options.js";

/** Long enough for a server to write the uses that it has gathered, so that the next one has the core to itself. */
const REST = 4000;

export interface Turn {
  /** Answers a second. */
  readonly rate: number;
  /** In milliseconds. */
  readonly p99?: number;
  /** The share of its core that the server used. */
  readonly busy?: number;
  /** The most memory that the server has had, in MB. */
  readonly peak?: number;
  /** Writes a second that were answered meanwhile. */
  readonly beside?: number | undefined;
}

export type Contestant = () => Promise<Turn>;

interface Extras {
  readonly path?: string;
  /** A second load, at the same time. */
  readonly beside?: Omit<Load, "url"> & { readonly path: string };
  /** For a server that has nothing left to do after its turn. */
  readonly rests?: false;
}

/** The warm-up also leaves uses to be written during the measurement, as the measurement leaves some for after it. */
export function contestant(server: Server, load: Omit<Load, "url">, extras: Extras = {}): Contestant {
  const { path = "/api/v1/me", beside, rests = true } = extras;
  const { seconds = 9 } = options;
  const main = { ...load, url: server.url + path };
  const second = beside && { ...beside, url: server.url + beside.path };
  const run = (time: number): Promise<[Result, Result | undefined]> =>
    Promise.all([runLoad(main, time), second && runLoad(second, time)]);

  return async () => {
    await run(Math.ceil(seconds / 3));
    const before = server.busy();
    const [{ rate, p99 }, other] = await run(seconds);
    const busy = (server.busy() - before) / seconds;
    if (rests && !options.tiny) await sleep(REST);
    return { rate, p99, busy, peak: server.memory("VmHWM"), beside: other?.rate };
  };
}
