import type { WaitInfo } from "../../driver.js";
import { isAbortError } from "../../support/errors.js";
import { Block } from "./block.js";
import type { Group, Reaction, Task } from "./task.js";

/** A block that outlasts its descendants, and cancels them all at the first failure. */
export class Scope<T> extends Block<T> implements Group {
  private members = 0;
  private isBodyOver = false;
  private value: T | undefined = undefined;
  private failure: { error: unknown } | undefined = undefined;
  /** Whether cancellation stopped the body or a member, so that the work is incomplete. */
  private wasCutShort = false;
  private waitInfo: WaitInfo | undefined = undefined;

  constructor(from: Task) {
    super(from);
    this.group = this;
  }

  get current(): Group {
    return this.isFinished ? this.outerGroup.current : this;
  }

  add(): void {
    this.members++;
  }

  remove(wasCutShort: boolean, reaction: Reaction): void {
    this.members--;
    this.wasCutShort ||= wasCutShort && this.cancellation !== undefined;
    // Once the body is over, the last member's reaction is what ends the scope.
    if (this.isBodyOver) this.reaction = reaction;
    this.settleIfDone();
  }

  claim(parent: Task, error: unknown): boolean {
    // A deeper task's failure is its own parent's to join. A second failure needs a joiner too.
    if (parent !== this || this.failure) return false;
    this.fail(error);
    return true;
  }

  unjoined(error: unknown): void {
    this.fail(error);
  }

  protected override returned(value: T): void {
    this.value = value;
    this.endBody();
  }

  protected override threw(error: unknown): void {
    if (this.cancellation && isAbortError(error)) this.wasCutShort = true;
    else this.fail(error);
    this.endBody();
  }

  private fail(error: unknown): void {
    if (this.failure === undefined) {
      this.failure = { error };
      this.cancel(error);
    } else if (error !== this.failure.error) {
      this.scheduler.report(error);
    }
  }

  private endBody(): void {
    this.isBodyOver = true;
    if (this.members > 0 && this.scheduler.inspector) {
      this.waitInfo = {
        owner: this.owner,
        label: "scope",
        includes: (task) => (task as Partial<Task>).group === this,
      };
      this.scheduler.inspector.waitBegan(this.waitInfo);
    }
    this.settleIfDone();
  }

  private settleIfDone(): void {
    if (!this.isBodyOver || this.members > 0) return;
    if (this.waitInfo) this.scheduler.inspector?.waitEnded(this.waitInfo);
    const untaken: unknown[] = [];
    for (const link of this.links()) link.beforeScopeEnds((error) => untaken.push(error));
    for (const error of untaken) this.fail(error);
    if (this.failure) super.threw(this.failure.error);
    else if (this.wasCutShort) super.threw(this.cancellation);
    else super.returned(this.value as T);
  }
}
