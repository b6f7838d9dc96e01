import { HIGHEST_ID } from "./text.js";

/** What the operator must decide or mend before anything is written. */
export const STOPS = {
  users_table:
    "The source's users are not where they are expected. Pass --users-table, or --table-prefix if its tables have a prefix.",
  no_users: "The source has no users to import. If they are in another table, pass --users-table.",
  tokens_table:
    "The source's tokens are not where they are expected. Pass --tokens-table with their table, or --tokens-table none.",
  missing_columns: "The users have no column for these fields. Pass --column FIELD=COLUMN for each, or FIELD=none.",
  unusable_keys:
    "These keys are missing, are no text, or have been reformatted by a spreadsheet. Mend them in the source, or pass --column key=COLUMN.",
  shared_keys: "Several rows have each of these keys. Mend them in the source, or pass --column key=COLUMN.",
  rows_without_email:
    "These rows have no email address, which every user in Narthex needs. Give each one, or pass --skip-without-email to leave them out.",
  unreadable_cells:
    "These times or flags cannot be read. If a date could be day first or month first, pass --date-order dmy or mdy. Otherwise write a time as 2024-01-31 12:00:00, and a flag as true or false.",
  owner_keys:
    "Tokens name their owner by another key than the users'. Pass --column key=COLUMN with the column that holds it.",
  unusable_ids: `A token's id is a part of the token, and must be an integer of its own from 1 to ${HIGHEST_ID}. These are not. Pass --tokens-table none to import the users alone.`,
  email_collision:
    "These users share an email under Narthex's rules, which ignore letter case, spaces around it and the spelling of a domain. Change or merge them in the source.",
  shared_token_hash: "These tokens share a secret, which Narthex allows only one to have. Delete them in the source.",
  no_user_tokens:
    "No token belongs to the user model, so every token would be left out. Pass --user-model with the name that means your users, in single quotes, or --user-model none. The tokens belong to:",
  different_models:
    "These models may have users of their own, so a token could pass to another person with the same id. Name only the users' model with --user-model, or pass --same-users if they all live in the users' table.",
  token_scopes:
    "These columns seem to limit tokens, which a plain copy would lift. Pass --token-scope COLUMN to keep each as an ability that your services check, or --ignore-token-scopes.",
  scoped_wildcards:
    "These tokens have a scope and the ability *, which would pass the check of every other scope. Pass --scoped-abilities with what they get in its place.",
  family_abilities:
    "These tokens already name an ability that would now open a scope. Take it from them in the source, or delete them.",
  admin_tokens:
    "These tokens name the ability admin, which in Narthex controls every account. Pass --admin-tokens keep to import them, or --admin-tokens drop to leave them out.",
  inactive_tokens:
    "These tokens seem to be turned off by a column that Sanctum does not have. Pass --inactive-tokens drop to leave them out, or --inactive-tokens keep if the app accepts them.",
  unclear_tokens:
    "A column that Sanctum does not have may turn these tokens off. If it does, pass --inactive-tokens drop. If they work, first delete from the source any others that it turns off, and then pass --inactive-tokens keep.",
  two_factor:
    "These users have a second factor. To carry authenticator apps over, pass --two-factor confirmed if the app asks for a code only once a secret is confirmed, or else --two-factor any. With --without-two-factor, their password alone lets them in.",
  two_factor_not_carried:
    "These users have a second factor that cannot be carried over. Pass --without-two-factor to accept its loss. Pass --column two_factor_secret=COLUMN for a column of the users that holds TOTP secrets, and --ignore-column or --ignore-table for what is no second factor.",
  never_confirmed:
    "No secret here is confirmed, so the app probably asks for a code without that. Pass --two-factor any, or name the column that confirms with --column two_factor_confirmed_at=COLUMN.",
  no_app_key: "The two-factor secrets are encrypted. Set APP_KEY in the environment, as it is in the app's .env.",
  wrong_app_key:
    "APP_KEY is not the key that encrypted these two-factor secrets. Copy it from the app's .env. If the app has had other keys, list them in APP_PREVIOUS_KEYS.",
  no_secret_key:
    "Narthex encrypts two-factor secrets with NARTHEX_SECRET_KEY. Set it to the value that the server will have.",
  unknown_providers:
    "Social logins can be carried over only for configured providers. Set NARTHEX_PROVIDERS and each provider's settings as the server will have them.",
  shared_identities:
    "These users share one account at a provider, which can log in to only one of them. Take it from the others in the source.",
  unusable_identities:
    "These users' ids cannot be that provider's: Google's and GitHub's are digits, never a name or an email. Name the right column with --identity, or empty these in the source.",
  reset_columns:
    "These columns seem to force users to choose a new password, which a plain copy would lift. Pass --reset-column for each, or else --ignore-column, or --ignore-table for one in another table.",
  verified_columns:
    "These columns say that some users are not verified. If the app refuses those, pass --active-column. If it only means their email, pass --column email_verified_at=COLUMN. Otherwise pass --ignore-column.",
  expiry_columns:
    "These columns seem to end accounts. Pass --column expires_at=COLUMN to ban those that have ended, or --ignore-column.",
  ban_columns:
    "These columns of the users look like bans, which a plain copy would lift. For each, say who is banned with --banned-column NAME=VALUES, or who is not with --active-column NAME=VALUES. If it is no ban, pass --ignore-column NAME, or --ignore-bans for all that you do not name.",
  ban_tables:
    "These tables seem to ban users, which a plain copy would lift. Pass --banned-table for each, or --ignore-bans. Where its users cannot be told, ban them yourself after the import.",
  unmatched_bans:
    "No user has one of these values, so the option does nothing. Correct them. If nobody is meant, leave the option out and pass --ignore-column.",
  everybody_banned:
    "Every user would be banned by these options. Check which way each one points, and list the values that mean active: --active-column NAME=VALUE,VALUE. If a column is no ban, pass --ignore-column instead.",
};

export const WARNINGS = {
  known_export: "This kind of export does not carry everything over.",
  unused_flags:
    "These columns hold flags or dates, and stay behind. Is one of them a ban? Then pass --banned-column NAME, or --active-column NAME if it is set for those who may log in. Otherwise its users are let in.",
  skipped_without_email: "These rows have no email address, and are left out.",
  marked_emails:
    "These emails start with an apostrophe, which is kept, because the file's other emails have none. If a spreadsheet put it there, remove it.",
  unused_passwords: "These rows of the --passwords file have the id of no user, and their hashes stay behind.",
  no_source_expiration:
    "Sanctum's expiration setting is not in its database. If the app has one, pass --source-expiration MINUTES, or tokens that it has ended will work again. If it has none, pass 0.",
  ended_by_expiration:
    "NARTHEX_TOKEN_EXPIRATION logs these out at once: they are imported, but are older than it allows.",
  ended_by_idle_expiration:
    "NARTHEX_TOKEN_IDLE_EXPIRATION logs these out at once: they are imported, but have been idle for longer than it allows.",
  connection: "Whoever is on the network between here and the source could read or change what is imported.",
  hidden_tables: "A second factor or a ban in a table that this account cannot see is not noticed.",
  guessed_encoding: "The file is not UTF-8, and is read as Windows-1252. If this looks wrong, pass --encoding.",
  external_ids:
    "Users whose key cannot be an id get a new id. The old key is their external_id, and the header X-Auth-External-Id. Earlier copies of the shipped proxy files let a client set that header, so update yours before a service trusts it.",
  other_accounts: "These tables also look like accounts, and stay behind.",
  other_tokens: "These tables look like tokens or API keys, and stay behind. Those stop working.",
  social_logins:
    "These social logins stay behind. A user who has no password besides must choose one by a reset. Carry them over only if the app lets people log in with them.",
  identities_kept:
    "These accounts at providers now log in. Check that the app let them, and did not only connect them for an integration, and that it used the same server, not a GitHub or GitLab of its own.",
  identities_dropped: "These users lose a social login. They can link it again.",
  microsoft_logins:
    "These users' Microsoft logins stay behind. The source has their object id (oid), and a login is matched by its sub, which cannot be worked out from that. Tell them to log in with their password, or choose one by a reset, and then to link Microsoft again.",
  no_snapshot: "These tables' engine has no snapshots. Make sure that the app is stopped.",
  future_times: "These tokens were made or last used in the future. Check --timezone.",
  other_models: "Tokens of these models are left out. If one means your users, name it too with --user-model.",
  admin_tokens_kept: "These tokens keep the ability admin, which controls every account.",
  admin_tokens_dropped: "These tokens name the ability admin, and are left out.",
  inactive_tokens_kept: "These tokens seem to be turned off, and are imported all the same.",
  token_scopes_kept:
    "These columns become abilities such as team_id:7. Your services must check those, and also that the token's user still belongs there, which Narthex does not know.",
  outside_scopes:
    "These tokens are left out, because their users are not members of their scope. If the app accepts them all the same, pass --ignore-table with the table of members.",
  undeclared_families:
    "Add these to NARTHEX_ABILITY_FAMILIES, or the server cannot give their abilities to new tokens.",
  unscoped_wildcards: "These tokens have no scope and keep *. Revoke those that should not reach every scope.",
  token_scopes_ignored: "These columns seem to limit tokens, and are ignored.",
  two_factor_dropped:
    "These users lose a second factor. Unless an authenticator app is carried over too, their password alone lets them in.",
  unconfirmed_two_factor: "These users never confirmed their two-factor secret, which stays behind.",
  recovery_codes_dropped:
    "These users keep their authenticator app, but not recovery codes that are hashed, very short or unreadable. They get new ones by turning two-factor off and on.",
  must_reset: "These users keep no password, and must choose one by a reset.",
  future_expiry: "These accounts would have ended later. In Narthex they do not, so ban them when it is time.",
  banned: "These users are banned until: narthex user unban EMAIL",
  unmatched_ban_values: "No user has these values, so they do nothing. Check their spelling.",
  bans_ignored: "These columns and tables look like bans, and are ignored.",
  no_password: "These users have no password. They can choose one by a reset.",
  unknown_hash:
    "These users' password hashes are not bcrypt, Argon2i, Argon2id, WordPress's, Django's PBKDF2 or Better Auth's scrypt. They must reset their passwords.",
  costly_hash: "These users' password hashes cost too much to check. They must reset their passwords.",
  no_email:
    "These users have no email that can be stored. They keep their tokens, and get a placeholder and no password. See: narthex user set-email",
  unusable_email:
    "These users' emails cannot be mailed, and one without an @ cannot log in. See: narthex user set-email",
  no_verification:
    "No column such as email_verified_at goes with the users' email, so every email counts as unverified. If another column says it, pass --column email_verified_at=COLUMN.",
  unreadable_times:
    "These rows have a time that cannot be read, and is taken as missing. Such an email counts as unverified.",
  unusable_tokens: "These tokens are left out, because their hash or their end cannot be read.",
  unreadable_abilities: "These tokens' abilities are not a JSON list of text. They keep only the entries that are.",
  changed_names: "These names had a NUL character, which is replaced, or over 255 characters, and are cut.",
  unknown_token_columns:
    "These columns of the tokens are not Sanctum's, and are ignored. If one restricts a token, that no longer holds.",
};
