// The app's own data. Narthex knows a user's name and email; their favourite tea is ours to keep.
import Database from "better-sqlite3";
import type { NarthexEvent } from "narthex";

export interface Profile {
  id: number;
  name: string;
  email: string;
  verified: 0 | 1;
  tea: string;
}

const shared = globalThis as { profiles?: Database.Database };

function database() {
  shared.profiles ??= new Database("data/app.sqlite").exec(`create table if not exists profiles (
    id integer primary key, name text not null, email text not null, verified integer not null,
    tea text not null default ''
  )`);
  return shared.profiles;
}

/** `user` is the account as it is now, so an event that comes twice or late does no harm. */
export function syncProfile({ user_id, user }: NarthexEvent) {
  if (!user || user.service) return void database().prepare("delete from profiles where id = ?").run(user_id);
  database()
    .prepare(`insert into profiles (id, name, email, verified) values (?, ?, ?, ?)
      on conflict (id) do update set name = excluded.name, email = excluded.email, verified = excluded.verified`)
    .run(user.id, user.name, user.email, Number(user.email_verified));
}

export function findProfile(id: number) {
  return database().prepare<[number], Profile>("select * from profiles where id = ?").get(id);
}

export function newestProfiles() {
  return database().prepare<[], Profile>("select * from profiles order by id desc limit 100").all();
}

export function setTea(id: number, tea: string) {
  database().prepare("update profiles set tea = ? where id = ?").run(tea, id);
}
