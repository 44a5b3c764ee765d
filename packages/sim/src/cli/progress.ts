import type { Sweep } from "./sweep.js";

const BAR_WIDTH = 24;
const TERMINAL_PERIOD = 100;
/** A log gets a line this often, so that CI does not take a long sweep for a hang. */
const LOG_PERIOD = 10_000;

/** Shows the progress of `sweep` on stderr, until the returned function is called. */
export function showProgress(sweep: Sweep): () => void {
  const { stderr } = process;
  const started = performance.now();
  const timer = setInterval(
    () => {
      const { plan, runs } = sweep;
      if (plan === undefined) return;
      const elapsed = performance.now() - started;
      const done = Math.min(1, Math.max(runs / plan.runs || 0, elapsed / plan.timeBudget));
      const bar = "#".repeat(Math.round(done * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
      const rate = Math.round((runs * 1000) / elapsed);
      const line = `[${bar}] ${Math.floor(done * 100)}%  ${runs} runs  ${rate}/s`;
      stderr.write(stderr.isTTY ? `\r${line}\x1b[K` : `${line}\n`);
    },
    stderr.isTTY ? TERMINAL_PERIOD : LOG_PERIOD,
  );
  return () => {
    clearInterval(timer);
    if (stderr.isTTY) stderr.write("\r\x1b[K");
  };
}
