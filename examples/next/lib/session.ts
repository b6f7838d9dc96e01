import { headers } from "next/headers";
import { redirect } from "next/navigation";
import { getNarthex } from "./narthex";

/**
 * Gives the user if they have the abilities, and otherwise sends the browser to the ready page that helps.
 * Call it in every page, and with "POST" in every server action. A layout guards nothing, since Next.js can render a
 * page without it.
 */
export async function requireUser(abilities: string[], method = "GET") {
  // All the headers: Narthex needs more than the cookie to tell a forged request.
  const request = { headers: await headers(), method };
  const result = await (await getNarthex()).authenticateRequest(request, { abilities });
  if (result.ok) return result.user;

  const back = new URLSearchParams({ return_to: request.headers.get("x-page-address") ?? "/" }); // From proxy.ts
  if (result.status === 401) redirect(`/account/login?${back}`);
  if (result.needs) redirect(`/account/required?needs=${result.needs}&${back}`);
  if (result.status === 403) redirect("/account/forbidden");
  throw new Error(result.message);
}
