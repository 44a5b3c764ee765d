import type { AsyncContexts, ContextSnapshot } from "../../support/context.js";
import type { Operation, Source } from "./operation.js";
import type { WaitQueue } from "./wait-queue.js";

/** An operation whose methods run in its waiter's async context, whoever wakes it. */
class InContext<T, A = void> implements Operation<T, A> {
  readonly queue: WaitQueue;

  constructor(
    private readonly operation: Operation<T, A>,
    private readonly context: ContextSnapshot,
  ) {
    this.queue = operation.queue;
  }

  get label(): string {
    return this.operation.label;
  }

  get subject(): object {
    return this.operation.subject ?? this.queue;
  }

  get isClosed(): boolean | undefined {
    return this.context.run(() => (this.operation as Partial<Source<T>>).isClosed);
  }

  isReady(argument: A): boolean {
    return this.context.run(() => this.operation.isReady(argument));
  }

  take(argument: A): T {
    return this.context.run(() => this.operation.take(argument));
  }

  enter(argument: A): void {
    this.operation.enter?.(argument);
  }

  leave(argument: A): void {
    if (this.operation.leave) this.context.run(() => this.operation.leave!(argument));
  }
}

/** `operation`, made to keep the context of this call unless it has no use for one. */
export function inCallerContext<O extends Operation<unknown, never>>(
  operation: O,
  contexts: AsyncContexts | undefined,
): O {
  if (operation.isContextFree === true || contexts === undefined) return operation;
  return new InContext(operation, contexts.capture()) as Operation<unknown, never> as O;
}
