import { type AsyncRuntime, TimeoutError } from "@anyrt/core";

const explained = new WeakSet<object>();

/** Whether a wait of `rt` that was cancelled just now was so by its deadline. */
export function hasTimedOut(rt: AsyncRuntime): boolean {
  return rt.now() >= rt.deadline;
}

/**
 * Adds what a call was waiting for to the error of the timeout that has cancelled `rt`. That error is
 * already made, and may be on its way out of the caller's own `rt.timeout`. The first call wins.
 */
export function explainTimeout(rt: AsyncRuntime, explain: () => string): void {
  const error = (rt.signal.reason as Error | undefined)?.cause;
  if (!(error instanceof TimeoutError) || explained.has(error)) return;
  const { message, stack } = error;
  explained.add(error);
  error.message = `${message} ${explain()}`;
  if (stack !== undefined) error.stack = stack.replace(message, () => error.message);
}

/** The method of `requests`, or the first few of a batch, for an error's message. */
export function nameOf(requests: ReadonlyArray<{ readonly method: string }>): string {
  const names = [...new Set(requests.map(({ method }) => JSON.stringify(method)))];
  return names.length > 3 ? `${names.slice(0, 3).join(", ")} and others` : names.join(", ");
}
