import type { Source } from "./operation.js";

/** A source that is ready when `source` is, and takes nothing from it. */
export function readiness(source: Source<unknown>): Source<void> {
  return {
    label: source.label,
    queue: source.queue,
    get isClosed() {
      return source.isClosed;
    },
    isReady: () => source.isReady(),
    take() {},
    enter: () => source.enter?.(),
    leave: () => source.leave?.(),
  };
}
