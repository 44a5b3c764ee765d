/// <reference lib="esnext.disposable" preserve="true" />

export type { AsyncContexts, ContextSnapshot } from "./support/context.js";
export { createRuntime } from "./create-runtime.js";
export type { AsyncRuntime, Body, RootRuntime, RuntimeOptions, SpawnOptions } from "./runtime.js";
export type {
  BodyInfo,
  Driver,
  Inspector,
  Job,
  StartingTask,
  TaskInfo,
  TaskState,
  WaitInfo,
} from "./driver.js";
export {
  AbortError,
  ClosedError,
  isAbortError,
  LaggedError,
  TimeoutError,
} from "./support/errors.js";

export type { JoinHandle } from "./kernel/task/join-handle.js";
export type { Settled, TaskSetMember } from "./task-set/set-member.js";
export { type TaskLocal, taskLocal } from "./kernel/task/task-local.js";
export { type TaskSet, taskSet } from "./task-set/task-set.js";

export type { Interval, IntervalOptions } from "./time/interval.js";
export { type Backoff, retry, type RetryOptions } from "./time/retry.js";
export { type Timer, timer } from "./time/timer.js";

export { fault } from "./random/fault.js";
export { createRng, type Rng } from "./random/rng.js";

export {
  broadcast,
  type BroadcastReceiver,
  type BroadcastSender,
  type WeakBroadcastSender,
} from "./channel/broadcast.js";
export type { ChannelHandle } from "./channel/handle.js";
export { mpsc, type Permit, type Receiver, type Sender, type WeakSender } from "./channel/mpsc.js";
export { oneshot, type OneshotReceiver, type OneshotSender } from "./channel/oneshot.js";
export type { Sendable } from "./channel/sendable.js";
export { watch, type WatchReceiver, type WatchSender } from "./channel/watch.js";

export { type Barrier, barrier, type BarrierResult } from "./lock/barrier.js";
export type { Guard, ReadGuard, SemaphoreGuard, WriteGuard } from "./lock/guard.js";
export { type Mutex, mutex } from "./lock/mutex.js";
export { type Notify, notify } from "./lock/notify.js";
export { type OnceCell, onceCell } from "./lock/once-cell.js";
export { type RwLock, rwlock } from "./lock/rwlock.js";
export { type Semaphore, semaphore } from "./lock/semaphore.js";

export { iterate } from "./kernel/wait/iterate.js";
export { type Operation, type Source, tryTake, wait } from "./kernel/wait/operation.js";
export type {
  Selectable,
  SelectBranches,
  Selected,
  SelectOptions,
  SelectSources,
} from "./kernel/wait/select.js";
export { WaitQueue } from "./kernel/wait/wait-queue.js";

export { fromPromise } from "./platform/promise.js";
export { fromAsyncIterable, fromReadableStream, type PumpOptions } from "./platform/pump.js";
export { toReadableStream, toWritableStream } from "./platform/streams.js";

export {
  type Address,
  type ByteStream,
  type Connection,
  type Datagram,
  type Listener,
  type Net,
  NetError,
  type UdpOptions,
  type UdpSocket,
} from "./io/net.js";
export { type ByteReader, byteReader, type ByteReaderOptions } from "./io/byte-reader.js";
export { type FrameOptions, writeFrame } from "./io/frames.js";
export { FramingError } from "./io/framing-error.js";
export type { Pieces } from "./io/pieces.js";
export { transfer } from "./io/transfers.js";
export { type Disk, DiskError, type DiskFile } from "./io/disk.js";
export { type Pool, type PoolJob, type PoolOptions, WorkerError } from "./io/pool.js";
