import type { Awaitable } from "./wait.js";

/** A wait for nothing but its turn. */
export const YIELD: Awaitable<void, undefined> = {
  label: "yield",
  queue: undefined,
  isReady: () => true,
  take() {},
};
