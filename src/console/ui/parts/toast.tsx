import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { shared } from "../shared.js";

const shown = shared<{ message: string } | null>(null);

export function toast(message: string): void {
  shown.set({ message });
}

export function ToastHost(): VNode {
  const current = shown.use();
  useEffect(() => {
    const timer = current && setTimeout(() => shown.set(null), 5000);
    return () => clearTimeout(timer ?? undefined);
  }, [current]);
  return <div role="status">{current && <p class="toast">{current.message}</p>}</div>;
}
