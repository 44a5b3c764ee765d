import { DiskError } from "@anyrt/core";
import { type Attempt, Errno, toNodeError } from "./errno.js";

/** One request to the file system, which Node would run at once or give to its thread pool. */
export interface Operation<T = unknown> extends Attempt {
  /** The absolute path that it concerns, for reports. */
  readonly subject: string | undefined;
  /** The absolute path that it moves, links or copies the subject to. */
  readonly target?: string;
  /** Whether it changes the disk, so that the timeline shows it even in its sync form. */
  readonly isChange?: boolean;
  /** A source line for reports, if the call itself has none of the user's. */
  readonly origin?: Error | undefined;
  /** A first stage, after which other operations may run. */
  begin?(): void;
  /** Does it. `origin` is the stack of the call, when a report needs that. */
  run(origin: Error | undefined): T;
}

/** What a program is to get for `thrown`, which came out of `attempt`. */
export function explain(thrown: unknown, attempt: Attempt): unknown {
  const errno = thrown instanceof DiskError ? new Errno(thrown.code, thrown.message) : thrown;
  return errno instanceof Errno ? toNodeError(errno, attempt) : thrown;
}
