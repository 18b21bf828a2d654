export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Runs `step` again and again until `signal` aborts. A failed step is tried again; `onFailure` hears of it. */
export function repeat(
  signal: AbortSignal,
  pauseMs: number,
  step: () => Promise<unknown>,
  onFailure?: (error: unknown) => void,
): void {
  void (async () => {
    while (!signal.aborted) {
      await step().catch((error: unknown) => signal.aborted || onFailure?.(error));
      await pause(pauseMs);
    }
  })();
}

/** A device speaks at least every 250 ms, so this much silence means that it is lost. */
export const STALE_MS = 800;
const REOPEN_AFTER_MS = 2500;

/** Keeps a device's stream open. A hidden tab closes it, since tabs share the browser's few connections. */
export function follow<Message>(
  signal: AbortSignal,
  open: (options: { signal: AbortSignal }) => AsyncIterable<Message>,
  take: (message: Message) => void,
): void {
  repeat(signal, 300, async () => {
    if (document.hidden) return;
    const attempt = new AbortController();
    const close = (): void => attempt.abort();
    signal.addEventListener("abort", close);
    let silence = setTimeout(close, REOPEN_AFTER_MS);
    try {
      for await (const message of open({ signal: attempt.signal })) {
        if (document.hidden) break;
        clearTimeout(silence);
        silence = setTimeout(close, REOPEN_AFTER_MS);
        take(message);
      }
    } finally {
      clearTimeout(silence);
      signal.removeEventListener("abort", close);
      close();
    }
  });
}
