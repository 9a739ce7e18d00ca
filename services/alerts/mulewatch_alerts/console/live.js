// Keeps a page fresh while it is open and in sight.

const RECONNECT_MS = 3000;
// On a busy stream changes never stop, and every open console would otherwise query without a break.
const REST_MS = 1000;

/** Calls `refresh` every `intervalMs` until `signal` aborts. Returns a function that calls it sooner. */
export function poll(refresh, intervalMs, signal) {
  let running = false;
  let wanted = false;
  // One call at a time: however many changes come during a slow one, a single call follows it.
  const run = async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted && !signal.aborted && !document.hidden) {
        wanted = false;
        await refresh();
        await new Promise((resolve) => setTimeout(resolve, Math.min(REST_MS, intervalMs)));
      }
    } finally {
      running = false;
    }
  };
  const timer = setInterval(run, intervalMs);
  signal.addEventListener("abort", () => clearInterval(timer));
  document.addEventListener("visibilitychange", run, { signal });
  return run;
}

/** As `poll`, and also as soon as the service announces a change to rings or casework. */
export function follow(refresh, intervalMs, signal) {
  const run = poll(refresh, intervalMs, signal);
  let events;
  // A browser allows six connections to a host, so tabs in the background must not each hold one.
  const connect = () => {
    events?.close();
    if (document.hidden || signal.aborted) return;
    events = new EventSource("/api/events");
    events.addEventListener("change", run);
    events.addEventListener("error", () => {
      events.close();
      run();
      setTimeout(connect, RECONNECT_MS);
    });
  };
  signal.addEventListener("abort", connect);
  document.addEventListener("visibilitychange", connect, { signal });
  connect();
}
