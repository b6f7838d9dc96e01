import { codeOf, messageOf } from "./errors.js";

/** Controls, line separators, and what is invisible or turns the direction of text. Some scripts need the two joiners. */
const UNSAFE = /(?![\n\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** Keeps text that users chose from steering a terminal. Line feeds stay, and JSON stays the same JSON. */
export function escapeControls(text: string): string {
  // Nearly all text is plain ASCII, which is far quicker to tell.
  if (!/[^\n -~]/.test(text)) return text;
  return text.replace(UNSAFE, (character) =>
    character.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );
}

export const LOG_LEVELS = ["debug", "info", "warn", "error", "silent"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

type Write = (fields: Record<string, unknown>, message: string) => void;

export interface Log {
  debug: Write;
  info: Write;
  warn: Write;
  error: Write;
}

/** A reader that has stopped must cost log lines, not the process's memory. */
const MOST_UNWRITTEN_BYTES = 8 * 1024 * 1024;

/** One write for each turn of the event loop, so a flood of refusals costs few system calls. */
function standardError(): (line: string) => void {
  let lines = "";
  const flush = (): void => {
    if (process.stderr.writableLength < MOST_UNWRITTEN_BYTES) process.stderr.write(escapeControls(lines));
    lines = "";
  };
  return (line) => {
    if (!lines) setImmediate(flush);
    lines += line;
  };
}

/** Drivers hang queries and rows on their errors, so only these parts are logged. */
function describeError(error: unknown): Record<string, unknown> {
  if (!(error instanceof Error)) return { message: messageOf(error) };
  if (error.cause !== undefined) return { message: error.message, cause: describeError(error.cause) };
  return { message: messageOf(error), code: codeOf(error) || undefined, stack: error.stack };
}

/** Gives a log that hands each entry from a level up to `emit`. */
function logOf(level: LogLevel, emit: (own: keyof Log, ...entry: Parameters<Write>) => void): Log {
  function writer(own: keyof Log): Write {
    if (LOG_LEVELS.indexOf(own) < LOG_LEVELS.indexOf(level)) return () => undefined;
    return (fields, message) =>
      emit(own, fields.error === undefined ? fields : { ...fields, error: describeError(fields.error) }, message);
  }
  return { debug: writer("debug"), info: writer("info"), warn: writer("warn"), error: writer("error") };
}

/** JSON lines. Pass an error as the field `error`. */
export function createLog(level: LogLevel, write: (line: string) => void = standardError()): Log {
  return logOf(level, (own, fields, message) => {
    const middle = JSON.stringify(fields).slice(1, -1);
    write(`{"level":"${own}","time":${Date.now()},${middle}${middle && ","}"msg":${JSON.stringify(message)}}\n`);
  });
}

/** The same entries, to a host's logger. */
export function logThrough(level: LogLevel, logger: Log): Log {
  return logOf(level, (own, fields, message) => {
    try {
      const written: unknown = logger[own](fields, message);
      if (written instanceof Promise) written.catch(() => undefined);
    } catch {
      // A logger that fails must cost log lines, not the request or the job that wrote them.
    }
  });
}
