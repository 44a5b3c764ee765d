// Finds the waits that a body began on an outer `rt`, and that cancelling the body left behind.

import type { Body, BodyInfo, WaitInfo } from "@anyrt/core";
import { Frame, Lineage } from "./lineage.js";
import { captureOrigin } from "./origin.js";
import type { SimTask } from "./sim-task.js";

/** A mistake in a loop is made over and over, and each record holds a stack. */
const MAX_KEPT = 100;

/** A wait that outlived the cancellation of the body that began it. */
export interface LeftBehind {
  readonly label: string;
  readonly origin: Error;
  readonly isInTimeout: boolean;
}

/** A pending wait that cancelling `frames` would not reach. */
interface Suspect {
  readonly frames: readonly Frame[];
  /** Whether it is known that their code began it. */
  readonly isCertain: boolean;
  readonly origin: Error;
}

const FRAME = Symbol("frame");
type Tagged<T> = T & { [FRAME]?: Frame | undefined };

/** Watches the blocks and waits of one run. It only looks, so the run takes the same steps. */
export class OuterWaits {
  private readonly lineage = new Lineage();
  private readonly suspects = new Map<WaitInfo, Suspect>();
  private readonly found: LeftBehind[] = [];
  /** Until the first block, there is nothing to follow. */
  private hasSeenBlock = false;

  /** Called before the world runs anything, which at first belongs to no body. */
  turnBegan(): void {
    this.lineage.resume(undefined);
  }

  wrapBody<T>(block: Tagged<BodyInfo>, body: Body<T>): Body<T> {
    const frame = new Frame(block, this.lineage.current);
    block[FRAME] = frame;
    this.hasSeenBlock = true;
    return (rt) => this.lineage.call(frame, body, rt);
  }

  bodyAbandoned(block: Tagged<BodyInfo>): void {
    const frame = block[FRAME];
    if (frame) frame.isAbandoned = true;
    this.lineage.resume(frame?.outer);
  }

  taskAwaited(task: SimTask): void {
    // With several awaiters there is no telling whose code follows.
    task.awaitedIn = task.awaitedBy.length === 1 ? this.lineage.current : undefined;
  }

  taskEnded(task: SimTask): void {
    this.lineage.resume(task.awaitedIn);
  }

  waitBegan(wait: WaitInfo): void {
    if (!this.hasSeenBlock) return;
    const task: Tagged<BodyInfo> | undefined = wait.task;
    const frame = this.lineage.current;
    // Where the trail is lost, the use of a block's own `rt` picks it up again.
    wait.memo = frame ?? task?.[FRAME];
    if (frame === undefined) return;
    frame.hasWaited = true;
    if (task === undefined || (task === frame.block && frame.isWellNested)) return;
    const { isCertain } = this.lineage;
    const frames = framesMissedBy(task, frame);
    if (frames.length > 0) this.suspects.set(wait, { frames, isCertain, origin: captureOrigin() });
  }

  waitEnded(wait: WaitInfo): void {
    if (!this.hasSeenBlock) return;
    const frame = wait.memo as Frame | undefined;
    if (frame && frame.block === wait.task) this.lineage.resumeDirectly(frame);
    else this.lineage.resume(frame);
    if (this.suspects.size === 0) return;
    this.judge(wait, false);
    this.suspects.delete(wait);
  }

  /** What has been left behind so far. `isStuck` says that the run could not come to an end. */
  collect(isStuck: boolean): LeftBehind[] {
    for (const wait of this.suspects.keys()) this.judge(wait, isStuck);
    this.suspects.clear();
    return [...this.found];
  }

  private judge(wait: WaitInfo, isStuck: boolean): void {
    const suspect = this.suspects.get(wait);
    if (suspect === undefined || this.found.length === MAX_KEPT) return;
    const { cancellation } = wait.task!.live;
    const culprit = suspect.frames.find(({ block, isAbandoned }) => {
      if (block.cancellation === undefined || block.cancellation === cancellation) return false;
      // A body that could unwind was not held up by this wait, so in doubt it is someone else's.
      return isAbandoned || (block.isFinished ? suspect.isCertain : isStuck);
    });
    if (culprit === undefined) return;
    const isInTimeout = culprit.block.isTimeout === true;
    this.found.push({ label: wait.label, origin: suspect.origin, isInTimeout });
  }
}

/** Those of `innermost` and the frames around it whose cancellation would not reach `task`. */
function framesMissedBy(task: BodyInfo, innermost: Frame): Frame[] {
  const reaching = new Set<BodyInfo>();
  for (let body = task.live; !reaching.has(body); body = body.parent.live) reaching.add(body);
  const missed: Frame[] = [];
  for (let frame: Frame | undefined = innermost; frame; frame = frame.outer) {
    const { block, isWellNested } = frame;
    if (block.isFinished) continue;
    if (!reaching.has(block)) missed.push(frame);
    else if (isWellNested) break;
  }
  return missed;
}
