/** The screen wake lock: a browser stops sending motion events when the screen goes off. */

/** Holds the lock until `signal` aborts. `report` is told whether the screen is being kept on. */
export function holdWakeLock(report: (isAwake: boolean) => void, signal: AbortSignal): void {
  async function acquire(): Promise<void> {
    if (document.hidden) return;
    try {
      const lock = await navigator.wakeLock.request("screen");
      if (signal.aborted) return await lock.release();
      signal.addEventListener("abort", () => void lock.release());
      report(true);
    } catch {
      report(false); // an old browser, or a phone that is saving power
    }
  }
  // The lock is lost whenever the page is hidden.
  document.addEventListener("visibilitychange", () => void acquire(), { signal });
  void acquire();
}
