/**
 * Gives a function that loads or builds something on its first call. A failure is not kept, so the next call tries
 * again. After start-up, load with `require`: Node 20 never repeats an `import()` that found no file descriptor free.
 * A package that is only an ES module is imported at start-up instead, since not every host lets Node `require` one.
 */
export function lazy<T>(load: () => Promise<T>): () => Promise<T> {
  let loading: Promise<T> | undefined;
  return () => {
    loading ??= load().catch((error: unknown) => {
      loading = undefined;
      throw error;
    });
    return loading;
  };
}
