import { atTrail } from "../../text/location.js";
import { captureOrigin } from "../../world/origin.js";

/** The kinds of work that a simulation cannot wait for. */
export type RealKind = "timer" | "file" | "network" | "other";

/** Something of Node's that a run has started, and that has not ended. */
export interface RealJob {
  readonly kind: RealKind;
  readonly text: string;
}

/** What Node's timers and handles have to show whether they are still open. */
interface Resource {
  readonly _destroyed?: boolean;
  hasRef?(): boolean | undefined;
}

/** By the type that `async_hooks` gives a resource. */
const KINDS: ReadonlyArray<readonly [RegExp, RealKind, string]> = [
  [/^(Timeout|Immediate)$/, "timer", "a real timer"],
  [/^(FSREQ|FILEHANDLECLOSE)/, "file", "a real file operation"],
  [/^(GETADDRINFO|GETNAMEINFO|QUERYWRAP)/, "network", "a real DNS look-up"],
  [/^(TCP|UDP|PIPECONNECT)/, "network", "a real socket"],
  [/^PROCESSWRAP$/, "other", "a child process"],
  [/^WORKER$/, "other", "a worker thread"],
  [/^ZLIB$|^[A-Z0-9]+REQUEST$/, "file", "work on Node's thread pool"],
];

/** Keeps track of the real timers and I/O that one run has started. */
export class RealWork {
  private readonly started = new Map<number, RealJob & { resource: Resource; origin: Error }>();

  /** What has not ended, with one entry for each place. */
  get pending(): RealJob[] {
    const byText = new Map<string, RealJob>();
    for (const { kind, text, resource, origin } of this.started.values()) {
      const isOpen = !resource._destroyed && (resource.hasRef === undefined || resource.hasRef());
      const located = `${text}${atTrail(origin)}`;
      if (isOpen) byText.set(located, { kind, text: located });
    }
    return [...byText.values()];
  }

  began(id: number, type: string, resource: object): void {
    if (type === "PROMISE" || type === "HTTPCLIENTREQUEST") return;
    const [, kind, text] = KINDS.find(([pattern]) => pattern.test(type)) ?? [];
    if (kind && text) this.started.set(id, { kind, text, resource, origin: captureOrigin() });
  }

  /** A request ends with its callback. A handle or timer says for itself when it has. */
  calledBack(id: number): void {
    if (this.started.get(id)?.resource.hasRef === undefined) this.started.delete(id);
  }
}
