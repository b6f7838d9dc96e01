import { useLayoutEffect, useState } from "preact/hooks";

export interface Shared<T> {
  get(): T;
  set(value: T): void;
  /** Reads the value in a component, which is drawn again when it changes. */
  use(): T;
}

/** State that belongs to the whole app. */
export function shared<T>(value: T): Shared<T> {
  const readers = new Set<(value: T) => void>();
  return {
    get: () => value,
    set(next) {
      value = next;
      for (const reader of readers) reader(next);
    },
    use() {
      const [, setSeen] = useState(value);
      useLayoutEffect(() => {
        readers.add(setSeen);
        setSeen(value);
        return () => void readers.delete(setSeen);
      }, []);
      return value;
    },
  };
}
