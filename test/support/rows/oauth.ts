import { connectApp } from "../oauth.js";

export const OUTLASTS_PRUNING = { narthex_app_clients: "Those that the owner made last until they are deleted." };

export async function fill(app, ann) {
  await connectApp(app, ann, { scope: "profile" });
}
