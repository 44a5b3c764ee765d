import type { EventEmitter } from "node:events";
import type { Scene } from "../../globals/scene.js";
import { realProcess } from "../../platform/platform.js";
import { hasUsersLine } from "../../text/location.js";
import { DiskQueue } from "../fs/disk-queue.js";
import { Files } from "../fs/files.js";
import { Overtaking } from "../fs/overtaking.js";
import { builtin } from "../internals/builtin.js";
import { outside } from "./intercept.js";
import type { Program } from "./load/program.js";
import type { NodeRun } from "./node-run.js";

/** A step that will be taken on behalf of the code that asked for it. */
export interface PreparedStep {
  /** Where it was asked for, if locations are being gathered. */
  readonly origin: Error | undefined;
  take(callback: () => void): void;
}

/** What a simulated process has in place of the real one's members. */
export interface OwnMembers {
  readonly pid: number;
  exitCode?: number | string;
  env?: NodeJS.ProcessEnv;
  argv?: string[];
  cwd?: () => string;
}

/** A promise that settles as `work` did, when the function that `delay` is promised gets called. */
function follow<T>(work: Promise<T>, delay: (ending: Promise<() => void>) => void): Promise<T> {
  return new Promise((resolve, reject) => {
    const ending = work.then(
      (value) => () => resolve(value),
      (error: unknown) => () => reject(error),
    );
    delay(ending);
  });
}

/** What a Node process has, for the test's own code or for one boot of a host. */
export class SimProcess {
  /** The modules that it has loaded afresh, if any. */
  program: Program | undefined = undefined;
  isExiting = false;
  /** Only a run that keeps a timeline has one. */
  readonly overtaking: Overtaking | undefined;
  private lazyFiles: Files | undefined = undefined;
  private lazyQueue: DiskQueue | undefined = undefined;
  private lazyEvents: EventEmitter | undefined = undefined;

  constructor(
    readonly run: NodeRun,
    readonly scene: Scene,
    readonly own: OwnMembers,
  ) {
    this.overtaking = this.isTraced ? new Overtaking(this) : undefined;
  }

  /** Whether it has crashed, or its run has ended. */
  get isOver(): boolean {
    return this.scene.machine.isDead || !this.scene.isActive;
  }

  /** Whether the run keeps a timeline, so that it is worth describing what happens. */
  get isTraced(): boolean {
    return this.scene.world.journal.isKeeping;
  }

  get files(): Files {
    const { run, scene } = this;
    this.lazyFiles ??= new Files(run.volumeOf(scene.machine), run.directory, run.umask);
    return this.lazyFiles;
  }

  get diskQueue(): DiskQueue {
    this.lazyQueue ??= new DiskQueue(this.files.volume.storage, this.scene.machine);
    return this.lazyQueue;
  }

  /** Holds its listeners. Warnings also go on to the real process, which prints them. */
  get events(): EventEmitter {
    this.lazyEvents ??= new (builtin("node:events").EventEmitter)().on("warning", (warning) =>
      outside(() => realProcess!.emit("warning", warning as Error)),
    );
    return this.lazyEvents;
  }

  /** The stack of the running code, if locations are being gathered. */
  locate(fallback?: Error): Error | undefined {
    return this.traceToUser(this.scene.world.registry.locateCallback(), fallback);
  }

  /** Puts a line in the report and the timeline. */
  note(text: string, origin: Error | undefined): void {
    const { world, machine } = this.scene;
    const { time } = world;
    world.journal.note({ kind: "note", time, text, host: machine.name, origin, cause: undefined });
  }

  /** `label` goes into the trace hash, and `detail` is only shown. */
  prepareStep(label: string, detail?: string, fallback?: Error): PreparedStep {
    const { scene } = this;
    const asker = scene.caller();
    const origin = this.traceToUser(asker.origin, fallback);
    const options = { caller: origin === asker.origin ? asker : { ...asker, origin }, detail };
    return { origin, take: (callback) => scene.io(label, callback, options) };
  }

  /** Holds the simulation still until `work` resolves, and then calls back in a step. */
  afterRealWork<T>(
    label: string,
    work: Promise<T>,
    done: (value: T) => void,
    detail?: string,
  ): void {
    const step = this.prepareStep(label, detail);
    this.scene.world.holdFor(work.then((value) => () => step.take(() => done(value))));
  }

  /** Like `afterRealWork`, for a promise that settles as `work` did. */
  outwait<T>(label: string, work: Promise<T>, detail?: string): Promise<T> {
    return follow(work, (ending) => this.afterRealWork(label, ending, (end) => end(), detail));
  }

  /** Like `outwait`, but the caller goes on as part of the present step. */
  standStill<T>(work: Promise<T>): Promise<T> {
    const unlessOver = (end: () => void) => (): void => (this.isOver ? undefined : end());
    return follow(work, (ending) => this.scene.world.holdFor(ending.then(unlessOver)));
  }

  /** Gives `error` to the program's own listeners as Node does, or else fails the run. */
  uncaught(error: unknown, kind: "uncaughtException" | "unhandledRejection"): void {
    if (this.isOver || this.isExiting) return;
    const { supervisor } = this.scene.world;
    try {
      this.events.emit("uncaughtExceptionMonitor", error, kind);
      if (this.events.emit("uncaughtException", error, kind)) return;
    } catch (fromListener) {
      return supervisor.onError(fromListener);
    }
    if (kind === "unhandledRejection") supervisor.onRejection(error);
    else supervisor.onError(error);
  }

  /** Node and packages go on from their own callbacks, where no line of the user's is on the stack. */
  private traceToUser(origin: Error | undefined, fallback: Error | undefined): Error | undefined {
    if (origin === undefined) return undefined;
    return [origin, fallback, this.scene.world.journal.callbackOrigin].find(hasUsersLine) ?? origin;
  }
}
