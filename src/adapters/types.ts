// Published with the adapters, so these import nothing that leads to a driver's types.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Narthex } from "../library/types.js";

/** An instance, or a function that gives one at the first request, so that a build needs no database. */
export type NarthexSource = Narthex | (() => Narthex | Promise<Narthex>);

/** In Node's own types, so that it fits Express 4 and 5 alike. */
export type Middleware = (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void;
