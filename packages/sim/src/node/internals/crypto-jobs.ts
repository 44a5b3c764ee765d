// Every asynchronous function of `crypto` and `crypto.subtle` runs a native job in the thread pool.
// A job cannot be made to run at once, so the simulation stands still until it is done.

import { intercept, outside } from "../process/intercept.js";
import { builtin, internalBinding } from "./builtin.js";

interface Job {
  /** A job has this in callback mode. Otherwise `run` gives the result, or a promise of it. */
  ondone?: (...results: unknown[]) => void;
  run(): unknown;
}

/** Makes asynchronous cryptography finish in a step. */
export function patchCryptoJobs(): void {
  const { isPromise } = builtin("node:util").types;
  for (const [name, member] of Object.entries(internalBinding("crypto", ["HashJob"]))) {
    if (typeof member !== "function" || !name.endsWith("Job")) continue;
    const label = `crypto ${name.slice(0, -"Job".length)}`;
    intercept(member.prototype as object, "run", (process, _: [], job: Job) => {
      const { ondone } = job;
      if (ondone === undefined) {
        const result = outside(() => job.run());
        return isPromise(result) ? process.outwait(label, result) : result;
      }
      const results = new Promise<unknown[]>((resolve) => {
        job.ondone = (...given) => resolve(given);
      });
      outside(() => job.run());
      return process.afterRealWork(label, results, (given) => ondone.apply(job, given));
    });
  }
}
