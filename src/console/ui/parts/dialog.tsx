import { type ComponentChildren, Fragment, type VNode } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";
import { refresh, useAction } from "../api.js";
import { shared } from "../shared.js";
import { Failure } from "./states.js";

const shown = shared<{ key: number; dialog: VNode } | null>(null);
let opened = 0;
/** Set while a dialog is open that only its own button closes. */
let isHeld = false;

function openDialog(dialog: VNode): void {
  shown.set({ key: ++opened, dialog });
}

export function closeDialog(): void {
  shown.set(null);
}

export function DialogHost(): VNode | null {
  const current = shown.use();
  useEffect(() => {
    const leave = (): void => void (isHeld || closeDialog());
    addEventListener("popstate", leave);
    return () => {
      removeEventListener("popstate", leave);
      // A token that was on show must not come back for whoever signs in next.
      closeDialog();
    };
  }, []);
  return current && <Fragment key={current.key}>{current.dialog}</Fragment>;
}

interface DialogProps {
  title: string;
  /** For what cannot be shown again: neither Esc nor the back button closes it. */
  held?: boolean | undefined;
  children: ComponentChildren;
}

function Dialog({ title, held = false, children }: DialogProps): VNode {
  const element = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = element.current;
    dialog?.showModal();
    isHeld = held;
    const cancel = (event: Event): void => void (held && event.preventDefault());
    // Browsers let a page refuse only one Esc in a row, and close the dialog on the next.
    const closed = (): void => (held ? dialog?.showModal() : closeDialog());
    dialog?.addEventListener("cancel", cancel);
    dialog?.addEventListener("close", closed);
    return () => {
      isHeld = false;
      dialog?.removeEventListener("close", closed);
      // Closing, unlike removing, gives the focus back to the button that opened it.
      dialog?.close();
    };
  }, []);
  return (
    <dialog ref={element} aria-labelledby="dialog-title">
      <h2 id="dialog-title">{title}</h2>
      {children}
    </dialog>
  );
}

/** A dialog that only tells something, for what must not pass unread. */
export function Told({ children, ...dialog }: DialogProps): VNode {
  return (
    <Dialog {...dialog}>
      {children}
      <footer>
        <button type="button" onClick={closeDialog}>
          Done
        </button>
      </footer>
    </Dialog>
  );
}

interface AskProps {
  title: string;
  /** The label of the button that goes ahead. */
  verb: string;
  danger?: boolean;
  /** Set until the dialog can say what the action will do. */
  waiting?: boolean;
  /** Gives a message that tells of the result, or the dialog that comes next. */
  action(form: FormData): Promise<string | VNode>;
  children: ComponentChildren;
}

/** The server names a field as the API spells it, and the owner knows it by its label. */
function withLabels(failure: Error | undefined, form: HTMLFormElement | null): Error | undefined {
  const labelled = (phrase: string, field: string): string => {
    const label = form?.querySelector(`[name="${field}"]`)?.closest("fieldset, label");
    const text = (label?.querySelector("legend") ?? label)?.firstChild?.textContent?.trim();
    return text ? `“${text}”` : phrase;
  };
  return failure && new Error(failure.message.replace(/The (\w+) field/g, labelled));
}

/** A dialog that asks before it acts, and stays open with the reason if the action fails. */
export function Ask({ title, verb, danger, waiting = false, action, children }: AskProps): VNode {
  const form = useRef<HTMLFormElement>(null);
  const { run, busy, failure } = useAction(async () => {
    // A failure too may mean that the screen is out of date, as when somebody else was quicker.
    const result = await action(new FormData(form.current ?? undefined)).finally(refresh);
    if (typeof result !== "string") return openDialog(result);
    // The owner may have closed this dialog meanwhile, and opened another.
    if (form.current) closeDialog();
    toast(result);
  });
  function submit(event: Event): void {
    event.preventDefault();
    if (!waiting) run();
  }
  return (
    <Dialog title={title}>
      <form ref={form} onSubmit={submit}>
        {children}
        <Failure of={withLabels(failure, form.current)} />
        <footer>
          {/* A second press of Enter must not destroy anything. */}
          <button type="button" class="plain" autofocus={danger} onClick={closeDialog}>
            Cancel
          </button>
          <button type="submit" class={danger ? "danger" : undefined} aria-disabled={busy || waiting}>
            {verb}
          </button>
        </footer>
      </form>
    </Dialog>
  );
}

interface OpenerProps {
  dialog: VNode;
  class?: string;
  "aria-label"?: string;
  disabled?: boolean;
  children: ComponentChildren;
}

/** A button that opens a dialog. */
export function Opener({ dialog, ...rest }: OpenerProps): VNode {
  return <button type="button" aria-haspopup="dialog" onClick={() => openDialog(dialog)} {...rest} />;
}

const toasted = shared<{ message: string } | null>(null);

export function toast(message: string): void {
  toasted.set({ message });
}

export function ToastHost(): VNode {
  const current = toasted.use();
  useEffect(() => {
    const timer = current && setTimeout(() => toasted.set(null), 5000);
    return () => clearTimeout(timer ?? undefined);
  }, [current]);
  return <div role="status">{current && <p class="toast">{current.message}</p>}</div>;
}
