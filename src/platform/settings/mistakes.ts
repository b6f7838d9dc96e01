// What goes wrong on a value's way from an editor, a shell or a platform, whichever setting it is for.
// Each answer is the rest of a sentence that starts with the setting's name, and repeats nothing of the value.
import { existsSync } from "node:fs";

const QUOTE = /["'`‘’‚“”„«»]/;

/** `"Shop" <shop@example.com>` is a value. One that is wrapped in quotes, or opens one and never closes it, is not. */
function isQuoted(text: string): boolean {
  return QUOTE.test(text.charAt(0)) && (QUOTE.test(text.slice(-1)) || !QUOTE.test(text.slice(1)));
}

/** A / ? or # ends the host part of a URL, so one in a password leaves the @ stranded behind it. */
function hasBrokenPassword(text: string): boolean {
  const [, scheme = "", rest = ""] = /^([a-z][a-z\d+]*):\/\/[^/?#]*(.*)$/is.exec(text) ?? [];
  // The path of a web page may well hold an @, and so may any parameter's value.
  if (/^https?$/i.test(scheme)) return rest.includes("@") && !URL.canParse(text);
  return rest.replace(/\?[^=@]*=.*/s, "").includes("@");
}

/** Messages repeat a server's host and path, so no password may have slipped into those. */
function mistakeInPlace(text: string): string | undefined {
  const [, host = "", path = ""] = /^(?:postgres|redis|smtp)\w*:\/\/(?:[^/?#]*@)?([^/?#]*)([^?#]*)/i.exec(text) ?? [];
  if (/password=/i.test(host + path)) return "has password= in its host or path. Write ://user:password@host";
  const hasBadPort = /:\d*[^\d,]/.test(host.replace(/\[[^\]]*\]/g, ""));
  return hasBadPort ? "has a : that no port follows. After a password, write a plain @ and the host" : undefined;
}

/** What nobody means, and so stops start-up. */
export function mistakeIn(text: string): string | undefined {
  if (isQuoted(text)) {
    return "has quotes around its value. Remove them: docker --env-file and files of secrets pass quotes on";
  }
  if (/^(export\s+)?NARTHEX_\w+\s*=/.test(text)) return "has a name and = before its value. Give the value alone";
  if (hasBrokenPassword(text)) return "has a /, ? or # in its password. Write them as %2F, %3F and %23";
  return mistakeInPlace(text);
}

/** What somebody might mean, and so gets a warning. */
export function doubtAbout(text: string): string | undefined {
  if (/\$\{.*\}|\$\(.*\)|^\$[A-Z_]+(\/|$)|^%[A-Z_]+%/.test(text)) return "holds a variable that nothing has expanded";
  if (/\s#(\s|$)/.test(text)) return "holds a comment, which counts as part of the value. Give it a line of its own";
  // Appending to a file that has no last newline does this.
  if (/NARTHEX_[A-Z_]+=/.test(text)) return "holds another setting, which is lost. Give that a line of its own";
  // Some scripts need the two joiners.
  if (/(?!\u200c|\u200d)\p{Cf}/u.test(text)) return "holds an invisible character. Type the value again";
  return undefined;
}

/** A key in base64 may start with a slash, but hardly with a folder's name. */
export function looksLikePath(text: string): boolean {
  return (
    /^(\/[a-z]{3,}\/[\w./-]+$|(~|\.\.?)\/[\w./-]+$|[A-Z]:\\)/.test(text) || (/[/.]/.test(text) && existsSync(text))
  );
}
