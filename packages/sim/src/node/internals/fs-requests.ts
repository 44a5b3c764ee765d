// One function of the binding serves all three forms of `fs`. Among its arguments is a request
// object for the callback form, a certain symbol for the promise form, or neither for the sync one.

import type { Operation } from "../fs/operation.js";
import { promise, runNow, submit } from "../fs/thread-pool.js";
import type { SimProcess } from "../process/sim-process.js";
import { realBinding } from "./real-files.js";

interface Request {
  oncomplete(error: unknown, value?: unknown): void;
}

interface Forms {
  readonly kUsePromises: symbol;
  readonly FSReqCallback: new () => Request;
}

/** Runs `operation` in the form that `parameters` ask for. */
export function perform(
  process: SimProcess,
  operation: Operation,
  parameters: readonly unknown[],
): unknown {
  const { kUsePromises, FSReqCallback } = realBinding<Forms>();
  if (parameters.includes(kUsePromises)) return promise(process, operation);
  const request = parameters.find((parameter) => parameter instanceof FSReqCallback);
  if (request === undefined) return runNow(process, operation);
  return submit(process, operation, (error, value) => {
    if (error) request.oncomplete(error);
    else if (value === undefined) request.oncomplete(null);
    else request.oncomplete(null, value);
  });
}
