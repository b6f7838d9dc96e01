// The app's own API. The same guard takes a browser's cookie and a script's key.
import { withAbilities } from "narthex/fetch";
import { getNarthex } from "@/lib/narthex";
import { findProfile } from "@/lib/profiles";

export const GET = withAbilities(getNarthex, ["profile:read"], (_request, { user }) => {
  const profile = findProfile(user.id);
  return profile ? Response.json(profile) : Response.json({ message: "You have no profile yet." }, { status: 404 });
});
