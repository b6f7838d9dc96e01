import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Icon } from "./icon.js";

export function Copyable({ text, what }: { text: string; what: string }): VNode {
  const code = useRef<HTMLElement>(null);
  const [outcome, setOutcome] = useState<"Copied" | "Selected">();
  useEffect(() => {
    const timer = outcome && setTimeout(() => setOutcome(undefined), 2500);
    return () => clearTimeout(timer);
  }, [outcome]);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome("Copied");
    } catch {
      // A page on plain HTTP has no clipboard.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      setOutcome("Selected");
    }
  }

  return (
    <div class="copyable">
      <code ref={code}>{text}</code>
      <button type="button" class="plain small" aria-live="polite" onClick={copy}>
        <Icon name={outcome ? "check" : "copy"} /> <span class="verb">{outcome ?? "Copy"}</span>{" "}
        <span class="unseen">{what}</span>
      </button>
    </div>
  );
}
