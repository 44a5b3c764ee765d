import {
  type AsyncRuntime,
  byteReader,
  type ByteStream,
  type JoinHandle,
  mpsc,
  onceCell,
  type Permit,
  type Receiver,
  retry,
  type Selected,
  type SelectSources,
  type Sender,
  taskLocal,
  taskSet,
  type TaskSetMember,
  timer,
  type WatchSender,
} from "@anyrt/core";
import { expectAssignable, expectError, expectType } from "tsd";

declare const rt: AsyncRuntime;
const [tx, rx] = rt.mpsc<number>(1);

expectType<JoinHandle<number>>(rt.spawn(async () => 1));
expectType<JoinHandle<string>>(rt.spawn((rt) => rt.spawn(() => "joined")));
expectType<Promise<number>>(rt.timeout(1, (rt) => rx.recv(rt)));
expectType<Promise<string>>(retry(rt, async (_rt, attempt) => attempt.toFixed()));
expectType<[Sender<string>, Receiver<string>]>(mpsc<string>(1));
expectType<{ value: number } | undefined>(rx.tryRecv());
expectType<Permit<number>>(await tx.reserve(rt));
expectType<Sender<number> | undefined>(rx.weakSender().upgrade());
expectType<WatchSender<number>>(rt.watch(0)[0]);
expectType<string>(await rt.watch<string | null>(null)[1].waitFor(rt, (value) => value !== null));
expectType<number>(await rt.mutex(0).withLock(rt, (guard) => guard.value++));
expectType<string | undefined>(taskLocal<string>().get(rt));
expectType<number>(await taskSet<number>(rt).next(rt));
expectType<Promise<number>>(onceCell((rt) => rx.recv(rt)).get(rt));
expectType<{ value: string } | undefined>(onceCell(async () => "text").tryGet());
expectType<boolean>(
  rt.oneshot()[1].isClosed && rt.watch(0)[1].isClosed && rt.broadcast(1)[1].isClosed,
);
expectAssignable<Disposable[]>([tx, rx, rt.spawn(() => {}), await rt.mutex(0).lock(rt)]);
tx.sameChannel(rt.broadcast<string>(1)[1]);
rt.oneshot<void>()[0].send();

// A select narrows by key, and only a source that can close needs a check for that.
const selected = await rt.select({ job: rx, done: rt.spawn(() => "text"), gone: tx.whenClosed });
expectType<"job" | "done" | "gone">(selected.key);
if (selected.key === "done") expectType<string>(selected.value);
if (selected.key === "gone") expectType<true>(selected.closed);
if (selected.key === "job") expectType<number | undefined>(selected.value);
if (selected.key === "job" && !selected.closed) expectType<number>(selected.value);

// A signal gives a reason of unknown type, never closes, and may be switched off.
declare const signal: AbortSignal | undefined;
const stoppable = await rt.select({ job: rx, stop: signal });
expectType<"job" | "stop">(stoppable.key);
if (stoppable.key === "stop") expectType<unknown>(stoppable.value);
if (stoppable.closed) expectType<"job">(stoppable.key);
if (stoppable.key === "job" && !stoppable.closed) expectType<number>(stoppable.value);
expectError(rt.select({ stop: new AbortController() }));

// A member is no promise, and how it settled narrows by status.
const set = taskSet<number>(rt);
expectType<TaskSetMember>(await rt.scope(() => set.spawn(() => 1)));
const settled = await set.nextSettled(rt);
expectType<TaskSetMember>(settled.member);
if (settled.status === "fulfilled") expectType<number>(settled.value);
else expectType<unknown>(settled.reason);

// A reader's methods give undefined at the end, and its pieces are taken as from a receiver.
declare const stream: ByteStream;
const reader = byteReader(stream, { prefixLength: 2 });
expectType<string | undefined>(await reader.readLine(rt));
expectType<Uint8Array>(await reader.frames.recv(rt));
const piece = await rt.select({ line: reader.lines, header: reader.exactly(4) });
if (piece.key === "line" && !piece.closed) expectType<string>(piece.value);
expectError(byteReader(stream, { prefixLength: 8 }));

// A timer never closes.
expectType<number>((await rt.select({ idle: timer(rt, 1) })).value);
expectError(timer(1));

// Code that is generic over sources can both read them and select on them.
export function selectOpen<S extends SelectSources>(sources: S): Promise<Selected<S>> {
  for (const each of Object.values(sources)) expectType<boolean | undefined>(each?.source.isClosed);
  return rt.select(sources);
}

// Generic code can send.
export async function forward<T>(value: T, to: Sender<T | "end">): Promise<void> {
  await to.send(rt, value);
  await to.send(rt, "end");
}

expectError(tx.send(1));
expectError(tx.send(rt, "text"));
expectError(rx.recv());
expectError(rt.spawn(Promise.resolve(1)));
expectError(rt.timeout(1, rx.recv(rt)));
expectError(rt.select({ job: rx.recv(rt) }));
expectError(rt.mpsc<Promise<number>>(1)[0].send(rt, Promise.resolve(1)));
expectError(rt.oneshot<JoinHandle<void>>()[0].send(rt.spawn(() => {})));
expectError(((await rt.rwlock(0).read(rt)).value = 1));
expectError(rt.close());
