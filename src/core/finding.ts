export type Fix =
  | { readonly action: "rotate"; readonly token_id: number }
  /** Keeps the token's children, which may well be in use. */
  | { readonly action: "revoke"; readonly token_id: number; readonly keep_children: true }
  | { readonly action: "restrict"; readonly token_id: number; readonly abilities: readonly string[] };

export interface Finding {
  readonly kind:
    | "unsafe_setting"
    | "failing_service"
    | "undelivered_events"
    | "ungranted_ability"
    | "old_admin_token"
    | "unused_token"
    | "unused_abilities";
  readonly message: string;
  /** What mends it, for a shell. */
  readonly command: string;
  /** The same for a program. Null for a setting, which only the operator can change. */
  readonly fix: Fix | null;
}

/** An imported ability or a path may hold anything, and the owner will paste the command. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function unsafe(message: string, command: string): Finding {
  return { kind: "unsafe_setting", message, command, fix: null };
}
