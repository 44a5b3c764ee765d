// An asynchronous operation takes effect after a delay that the search controls, and its callback
// is a step of its own after that. So two of them can take effect in either order, and be heard of
// in either order, as they can in Node's thread pool.

import type { SimProcess } from "../process/sim-process.js";
import { Errno } from "./errno.js";
import { explain, type Operation } from "./operation.js";
import { shorten } from "./paths.js";

/** Hears how an operation ended. `error` is undefined if it went well. */
export type Completion<T = unknown> = (error: unknown, value?: T) => void;

function detailOf({ subject, target }: Operation): string | undefined {
  if (subject === undefined) return undefined;
  return target === undefined ? shorten(subject) : `${shorten(subject)} -> ${shorten(target)}`;
}

function describe(operation: Operation): string {
  return `${operation.syscall} ${detailOf(operation) ?? ""}`.trimEnd();
}

/** Runs `operation` now, as the sync functions of `fs` do. */
export function runNow<T>(process: SimProcess, operation: Operation<T>): T {
  // Code of a crashed host runs on to the end of its step, but it must not reach the disk.
  if (process.isOver && operation.isChange) {
    const reason = process.scene.isActive ? "the host has crashed" : "its simulation has ended";
    throw explain(new Errno("EIO", reason), operation);
  }
  const isShown = operation.isChange === true && process.isTraced;
  const origin = isShown ? process.locate(operation.origin) : undefined;
  if (isShown) process.note(describe(operation), origin);
  try {
    operation.begin?.();
    return operation.run(origin);
  } catch (thrown) {
    throw explain(thrown, operation);
  }
}

/** Starts `operation`. If the host crashes first, it never takes effect. */
export function submit<T>(process: SimProcess, operation: Operation<T>, done: Completion<T>): void {
  if (process.isOver) return;
  const detail = process.isTraced ? detailOf(operation) : undefined;
  const step = process.prepareStep(operation.syscall, detail, operation.origin);
  const complete = (callback: () => void): void => {
    const { overtaking } = process;
    if (overtaking === undefined) return step.take(callback);
    const effect = overtaking.tookEffect(describe(operation), operation.isChange === true);
    step.take(() => {
      overtaking.hear(effect);
      callback();
    });
  };
  const stage = (action: () => void): void =>
    process.diskQueue.add(() => {
      try {
        action();
      } catch (thrown) {
        complete(() => done(explain(thrown, operation)));
      }
    });
  const finish = (): void => {
    const value = operation.run(step.origin);
    complete(() => done(undefined, value));
  };
  if (operation.begin === undefined) return stage(finish);
  stage(() => {
    operation.begin!();
    stage(finish);
  });
}

/** Like `submit`, for a promise. */
export function promise<T>(process: SimProcess, operation: Operation<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    submit(process, operation, (error, value) => (error ? reject(error) : resolve(value as T)));
  });
}
