import { nodeFlags } from "./flags.js";

/** V8 applies these to every thread, in place of its own limit. The first that is set decides. */
const HEAP_FLAGS = ["max-old-space-size-percentage", "max-old-space-size", "max-heap-size"];

/** Emits a process warning if a flag of this process overrides a thread's heap limit. */
export function warnIfHeapLimitIsVoid(maxHeapMb: number): void {
  const flags = new Map(nodeFlags());
  // A size of 0 unsets the flag.
  const name = HEAP_FLAGS.find((name) => Number(flags.get(name)) > 0);
  if (name === undefined) return;
  const value = Number(flags.get(name));
  if (name === "max-old-space-size" && value === maxHeapMb) return;
  process.emitWarning(
    `The pool's maxHeapMb of ${maxHeapMb} has no effect, because --${name}=${value} sets the ` +
      "limit of every thread. Remove that flag from the command line or from NODE_OPTIONS.",
    { code: "ANYRT_MAX_HEAP_IGNORED" },
  );
}
