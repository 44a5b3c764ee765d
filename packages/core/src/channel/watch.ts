// One value and a version. Each receiver remembers the last version that it saw.

import { checkRuntime } from "../kernel/task/task.js";
import { iterate } from "../kernel/wait/iterate.js";
import { type Operation, type Source, wait } from "../kernel/wait/operation.js";
import type { WaitQueue } from "../kernel/wait/wait-queue.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, checkFunction } from "../support/arguments.js";
import { ClosedError } from "../support/errors.js";
import { ChannelHandle, receiverClosed } from "./handle.js";
import { checkSendable, checkSentAtOnce, type Sendable } from "./sendable.js";
import { SendingEnd } from "./sending-end.js";
import { SubscribedChannel } from "./subscribed-channel.js";

const WAIT_FOR_USAGE = "rx.waitFor(rt, (value) => value > 3)";

class WatchChannel<T> extends SubscribedChannel {
  version = 0;

  constructor(public value: T) {
    super();
  }

  publish(value: T): void {
    this.value = value;
    this.version++;
    this.queue.wake();
  }
}

/** One receiver's view. It is also the operation of waiting for a change. */
class Watcher<T> implements Source<T> {
  readonly label = "rx.changed";
  readonly isContextFree = true;
  readonly queue: WaitQueue;
  /** The channel, or once this receiver has closed, what it held then. */
  latest: { readonly version: number; readonly value: T };

  constructor(
    private readonly channel: WatchChannel<T>,
    public seen: number,
  ) {
    this.queue = channel.queue;
    this.latest = channel;
  }

  get hasChanged(): boolean {
    return this.seen < this.latest.version;
  }

  get isOpen(): boolean {
    return this.latest === this.channel;
  }

  /** Whether no later value will come. */
  get hasEnded(): boolean {
    return this.channel.strongCount === 0 || !this.isOpen;
  }

  get isClosed(): boolean {
    return !this.hasChanged && this.isReady();
  }

  isReady(): boolean {
    return this.hasChanged || this.hasEnded;
  }

  take(): T {
    if (!this.hasChanged) throw new ClosedError();
    return this.see();
  }

  see(): T {
    this.seen = this.latest.version;
    return this.latest.value;
  }
}

/** Each version in turn, from the current one. It keeps its own count, so waits cannot rob each other. */
function eachVersion<T>(watcher: Watcher<T>): Operation<T> {
  let seen = -1;
  return {
    label: "rx.waitFor",
    queue: watcher.queue,
    isReady: () => seen < watcher.latest.version || watcher.hasEnded,
    take() {
      if (seen === watcher.latest.version) throw new ClosedError();
      seen = watcher.latest.version;
      return watcher.see();
    },
  };
}

/** Publishes the latest value of a watch channel. */
export class WatchSender<T> extends SendingEnd<WatchChannel<T>> {
  /** The current value. */
  get value(): T {
    return this.channel.value;
  }

  /** How many receivers are open. */
  get receiverCount(): number {
    return this.channel.receiverCount;
  }

  /** Publishes `value`. With no receiver it changes nothing, and returns false. */
  send(value: Sendable<T>): boolean {
    const channel = this.open(value);
    const checked = checkSentAtOnce(value, arguments.length);
    if (channel.hasNoReceiver) return false;
    channel.publish(checked);
    return true;
  }

  /** Publishes `value` even with no receiver, and returns the one before. */
  sendReplace(value: Sendable<T>): T {
    const channel = this.open(value);
    const previous = channel.value;
    channel.publish(checkSendable(value));
    return previous;
  }

  /** Lets `modify` change the value in place, and publishes it if that returns true. */
  sendIfModified(modify: (value: T) => boolean): boolean {
    const usage = "tx.sendIfModified((set) => set.delete(id)), or tx.update((n) => n + 1)";
    const channel = this.open();
    checkFunction(modify, usage);
    const isModified = modify(channel.value);
    if (typeof isModified !== "boolean") {
      throw badArgument("the function to return true or false", isModified, usage);
    }
    if (isModified) channel.publish(channel.value);
    return isModified;
  }

  /** Publishes what `compute` makes of the value, unless that is the same. Returns whether it did. */
  update(compute: (value: T) => Sendable<T>): boolean {
    const channel = this.open();
    checkFunction(compute, "tx.update((n) => n + 1)");
    const next = checkSendable<T>(compute(channel.value));
    if (Object.is(next, channel.value)) return false;
    channel.publish(next);
    return true;
  }

  /** A new receiver that has seen the current value. */
  subscribe(): WatchReceiver<T> {
    const channel = this.open();
    return new WatchReceiver(channel, channel.version);
  }

  /** Another sender, to be closed separately. */
  clone(): WatchSender<T> {
    return new WatchSender(this.open());
  }
}

/** Follows the latest value of a watch channel. It may skip values, but never the last. */
export class WatchReceiver<T> extends ChannelHandle<WatchChannel<T>> {
  readonly #watcher: Watcher<T>;

  /** @internal */
  constructor(channel: WatchChannel<T>, seen: number) {
    super(channel);
    this.#watcher = new Watcher(channel, seen);
    channel.receiverCount++;
  }

  /** The current value. Reading it leaves it unseen. */
  get value(): T {
    return this.#watcher.latest.value;
  }

  /** Whether there is a value that this receiver has not seen. */
  get hasChanged(): boolean {
    return this.#watcher.hasChanged;
  }

  /** Whether no later value will come: this receiver is closed, or every sender is. */
  get isClosed(): boolean {
    return this.#watcher.hasEnded;
  }

  /** Lets `select` wait for a change. */
  get source(): Source<T> {
    return this.#watcher;
  }

  /** The current value, which now counts as seen. */
  take(): T {
    return this.#watcher.see();
  }

  /**
   * Waits for an unseen value, and gives it. Rejects with `ClosedError` once there is none and every
   * sender is closed. Cancelling leaves the value unseen.
   */
  changed(rt: AsyncRuntime): Promise<T> {
    return wait(rt, this.#watcher);
  }

  /**
   * Waits until the value, the current one included, passes `predicate`, and gives it. Cancelling
   * marks as seen only values that did not pass.
   *
   * @example
   * ```ts
   * import { createNodeRuntime } from "anyrt/node";
   *
   * await using rt = createNodeRuntime();
   * const [tx, rx] = rt.watch(0);
   * rt.spawn(() => tx.send(100));
   * console.log(await rx.waitFor(rt, (percent) => percent === 100)); // prints 100
   * ```
   */
  waitFor<S extends T>(rt: AsyncRuntime, predicate: (value: T) => value is S): Promise<S>;
  waitFor(rt: AsyncRuntime, predicate: (value: T) => boolean): Promise<T>;
  waitFor(rt: AsyncRuntime, predicate: (value: T) => boolean): Promise<T> {
    const versions = eachVersion(this.#watcher);
    checkRuntime(rt, WAIT_FOR_USAGE);
    checkFunction(predicate, WAIT_FOR_USAGE);
    return wait(rt, versions).then(async (value) => {
      while (!predicate(value)) value = await wait(rt, versions);
      return value;
    });
  }

  /** Each unseen value, until the channel ends. Cancelling leaves the value unseen. */
  values(rt: AsyncRuntime): AsyncIterableIterator<T> {
    return iterate(rt, this.#watcher);
  }

  /** Another receiver that has seen as much as this one. */
  clone(): WatchReceiver<T> {
    if (!this.#watcher.isOpen) throw receiverClosed();
    return new WatchReceiver(this.channel, this.#watcher.seen);
  }

  /** Gives up this receiver. A change from before can still be received. */
  close(): void {
    if (!this.#watcher.isOpen) return;
    this.#watcher.latest = { version: this.channel.version, value: this.channel.value };
    this.channel.removeReceiver();
  }
}

/**
 * Makes a channel that keeps only its latest value. The receiver has seen `initial`.
 *
 * @example
 * ```ts
 * import { watch } from "anyrt";
 * import { createNodeRuntime } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const [tx, rx] = watch("starting");
 * tx.send("loading");
 * tx.send("ready");
 * console.log(await rx.changed(rt)); // prints ready
 * ```
 */
export function watch<T>(initial: T): [WatchSender<T>, WatchReceiver<T>] {
  const channel = new WatchChannel(checkSendable<T>(initial));
  return [new WatchSender(channel), new WatchReceiver(channel, 0)];
}
