import type { FastifyRequest } from "fastify";
import { cookiesNamed } from "../../core/gate/cookie.js";
import type { Settings } from "../../platform/settings/schema.js";
import { SECOND } from "../../platform/time.js";

/** The pages' own small cookies. Their prefix keeps any other host, a subdomain too, from planting one. */
export class PageCookies {
  /** The `Set-Cookie` headers of the answer. */
  readonly headers: string[] = [];
  readonly #secure: boolean;
  readonly #given: string;

  constructor({ production }: Settings, { ctx, headers }: FastifyRequest) {
    this.#secure = ctx.secure || production;
    this.#given = headers.cookie ?? "";
  }

  #nameOf(name: string): string {
    return `${this.#secure ? "__Host-" : ""}narthex_${name}`;
  }

  get(name: string): string | undefined {
    const values = cookiesNamed(this.#given, this.#nameOf(name));
    return values.length === 1 ? values[0] : undefined;
  }

  set(name: string, value: string, lifetime: number): void {
    const attributes = `Max-Age=${lifetime / SECOND}; Path=/; HttpOnly; SameSite=Lax${this.#secure ? "; Secure" : ""}`;
    this.headers.push(`${this.#nameOf(name)}=${value}; ${attributes}`);
  }

  clear(name: string): void {
    if (this.get(name) !== undefined) this.set(name, "", 0);
  }
}
