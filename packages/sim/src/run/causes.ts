// Why a promise that the simulator does not control has not settled, and what to do about it.

import type { PendingTimer } from "../globals/pending-timer.js";
import type { Settings } from "../options.js";
import { atTrail } from "../text/location.js";
import { listed } from "../text/text.js";
import type { RealJob } from "./watch/real-work.js";
import type { Watch } from "./watch/watch.js";

const MOST_PLACES = 5;
const USE_EXTERNAL = "For real I/O, use `await sim.external(rt, promise)`.";

function adviseOn(jobs: readonly RealJob[], { globals }: Settings): string[] {
  const kinds = new Set(jobs.map(({ kind }) => kind));
  const advice: string[] = [];
  if (kinds.has("timer") && globals) {
    advice.push("Its timer function was saved before the run. `node: true` simulates those too.");
  } else if (kinds.has("timer")) {
    advice.push("Pass `globals: true` to put timers in virtual time.");
  }
  if (kinds.has("file") || kinds.has("network")) {
    advice.push("Pass `node: true` to simulate Node's own I/O.");
  }
  if (jobs.some(({ kind }) => kind !== "timer")) advice.push(USE_EXTERNAL);
  return advice;
}

/** Lists real timers and I/O that were under way, with the way out. */
export function describeRealWork(jobs: readonly RealJob[], settings: Settings): string[] {
  if (jobs.length === 0) return [];
  return [
    "Real work was under way, and the simulator does not wait for it:",
    ...listed(jobs.slice(0, MOST_PLACES), ({ text }) => text),
    ...adviseOn(jobs, settings),
  ];
}

function describeOlder(places: readonly string[]): string[] {
  if (places.length === 0) return [];
  return [
    "A promise from before this run is awaited:",
    ...listed(places.slice(0, MOST_PLACES), (place) => place.trim()),
    "If an earlier run left it in a module's state, its timers ended with that run, so it will never",
    "settle. Make such state inside the body, or reset it there.",
  ];
}

/** Says where the promises were made that are awaited and have not settled. */
export function describePending(watch: Watch | undefined): string[] {
  const places = watch?.promises?.madeAt ?? [];
  if (places.length === 0) return [];
  return ["Pending promises:", ...listed(places.slice(0, MOST_PLACES), (place) => `made${place}`)];
}

/** What can be said without a finding. */
function guess({ globals }: Settings): string[] {
  const timers = globals
    ? "A timer function that was saved before the run stays real."
    : "For setTimeout and other global timers, pass `globals: true`.";
  return ["Nothing in the simulation is left to settle the promise.", USE_EXTERNAL, timers];
}

const STALE_PACKAGE = [
  "If that package keeps a queue in a module's variable, a crash or an earlier run may have left it",
  "blocked. host.load gives each start of a host its own copy.",
];

/** Says what the promises that tasks await are waiting for, as far as `watch` has seen. */
export function describeOutside(watch: Watch | undefined, settings: Settings): string[] {
  const causes = [
    ...describeRealWork(watch?.realWork?.pending ?? [], settings),
    ...describeOlder(watch?.promises?.olderAwaitedAt ?? []),
  ];
  const pending = describePending(watch);
  const isInPackage = settings.node && pending.some((line) => line.includes("node_modules/"));
  if (isInPackage && causes.length === 0) return [...pending, ...STALE_PACKAGE];
  if (causes.length > 0 || settings.node) return [...pending, ...causes];
  // With a watch, a real timer would have been seen.
  return [...pending, ...guess(settings).slice(0, watch ? 2 : undefined)];
}

/** A line for each place that has set one of `timers`. */
export function listTimers(timers: Iterable<PendingTimer>): string[] {
  const lines = Array.from(timers, ({ kind, delay, hasRef, origin }) => {
    const duration = kind === "setImmediate" ? "" : ` of ${delay} ms`;
    return `${kind}${duration}${hasRef ? "" : ", unreferenced"}${atTrail(origin)}`;
  });
  return listed([...new Set(lines)], (line) => line);
}
