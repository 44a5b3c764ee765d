import { createNodeRuntime } from "@anyrt/node";
import { onTestFinished, test } from "vitest";

/** Returns `handle`, and closes it when the current test ends. */
export function closing(handle) {
  onTestFinished(() => handle.close());
  return handle;
}

/** A Node runtime that closes when the current test ends. */
export function nodeRuntime(options) {
  return closing(createNodeRuntime(options));
}

/** Declares each conformance case as a test. */
export function testAll(cases) {
  for (const { name, run } of cases) test(name, run);
}

/** What `promise` rejects with. */
export function rejection(promise) {
  return Promise.resolve(promise).then(
    (value) => Promise.reject(new Error(`Expected a rejection, got ${JSON.stringify(value)}`)),
    (error) => error,
  );
}
