import { refresh } from "next/cache";
import { findProfile, setTea } from "@/lib/profiles";
import { requireUser } from "@/lib/session";

async function saveTea(form: FormData) {
  "use server";
  const user = await requireUser(["user"], "POST");
  setTea(user.id, String(form.get("tea") ?? "").slice(0, 80));
  refresh();
}

export default async function HomePage() {
  const user = await requireUser(["user"]);
  const tea = findProfile(user.id)?.tea;
  return (
    <section>
      <h1>Hello, {user.name}</h1>
      <p>{tea ? `We will keep some ${tea} for you.` : "What do you like to drink?"}</p>
      <form action={saveTea}>
        <label>
          Favourite tea <input name="tea" defaultValue={tea} maxLength={80} />
        </label>
        <button type="submit">Save</button>
      </form>
    </section>
  );
}
