import { newestProfiles } from "@/lib/profiles";
import { requireUser } from "@/lib/session";

export default async function StaffPage() {
  await requireUser(["staff"]);
  return (
    <section>
      <h1>Newest members</h1>
      <ul>
        {newestProfiles().map(({ id, name, email, verified, tea }) => (
          <li key={id}>
            <b>{name}</b> {verified ? email : `${email} (not verified)`} <i>{tea}</i>
          </li>
        ))}
      </ul>
    </section>
  );
}
