import { closeSync, openSync, readSync } from "node:fs";

/**
 * Watches the event loop, and returns what ends that and gives its longest turn in ms: by the clock, and in the time
 * for which Linux let this thread run. On a busy host only the second is this process's doing.
 */
export function watchHolds(every) {
  const file = openSync("/proc/thread-self/schedstat");
  const buffer = Buffer.alloc(64);
  const sample = () => {
    // Linux brings the thread's figure up to date for this call.
    process.cpuUsage();
    const cpu = parseInt(buffer.toString("latin1", 0, readSync(file, buffer, 0, 64, 0))) / 1e6;
    return { clock: performance.now(), cpu };
  };
  const longest = { clock: 0, cpu: 0 };
  let last = sample();
  const tick = () => {
    const now = sample();
    for (const kind of ["clock", "cpu"]) longest[kind] = Math.max(longest[kind], Math.round(now[kind] - last[kind]));
    last = now;
  };
  const timer = setInterval(tick, every);
  return () => {
    tick();
    clearInterval(timer);
    closeSync(file);
    return longest;
  };
}
