// vitest and Jest number the snapshots of a test as it takes them. Left alone, they would store a new
// one for each run of a search. Neither has a public way to take the same snapshot again.

/** The part of a runner's `expect.getState()` that knows of snapshots. */
interface ExpectState {
  readonly snapshotState?: { readonly _counters?: Map<string, number> };
}

/** Makes the runner count the snapshots of `testName` from the start, so that all runs share them. */
export function rewindSnapshots(state: object, testName: string): void {
  // oxlint-disable-next-line no-underscore-dangle
  const counters = (state as ExpectState).snapshotState?._counters;
  if (typeof counters?.keys !== "function") return;
  for (const name of counters.keys()) {
    // A snapshot that has a hint is counted under the test's name and that hint.
    const hasHint = name.startsWith(`${testName}: `) || name.startsWith(`${testName} > `);
    if (name === testName || hasHint) counters.delete(name);
  }
}
