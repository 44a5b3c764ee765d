import { type AsyncRuntime, isAbortError, type Rng, TimeoutError } from "@anyrt/core";
import { check, crowd, together } from "../program.js";

const WORKERS = 64;

type Action = (rt: AsyncRuntime) => Promise<unknown>;

/** Runs `action` under a timeout that may be due at once, or in a task that is soon aborted. */
async function harassed(rt: AsyncRuntime, rng: Rng, action: Action): Promise<void> {
  const roll = rng.float();
  try {
    if (roll < 0.9) {
      await rt.timeout(roll < 0.2 ? 0 : 2, action);
      return;
    }
    using task = rt.spawn((rt) => (roll < 0.91 && rt.signal.aborted ? undefined : action(rt)));
    await rt.yield();
    task.abort();
    await task;
  } catch (error) {
    if (!(error instanceof TimeoutError || isAbortError(error))) throw error;
  }
}

/** Does `count` operations on channels and locks, and checks that every message and permit is there. */
export async function mixedOperations(rt: AsyncRuntime, count: number): Promise<string> {
  const [tx, rx] = rt.mpsc<number>(64);
  const [latest, watcher] = rt.watch(0);
  const [lock, permits] = [rt.mutex(0), rt.semaphore(8)];
  const books = { sent: 0, received: 0, balance: 0, locked: 0, started: 0 };
  const noteSent = (value: number): void => {
    books.sent++;
    books.balance += value;
  };
  const noteReceived = (value: number): void => {
    books.received++;
    books.balance -= value;
  };

  const actions: Action[] = [
    async (rt) => {
      const value = books.started;
      await tx.send(rt, value);
      noteSent(value);
    },
    async (rt) => {
      const permit = await tx.reserve(rt);
      permit.send(1);
      noteSent(1);
    },
    (rt) => rx.recv(rt).then(noteReceived),
    async (rt) => {
      const next = await rt.select({ rx, watcher });
      if (next.key === "rx") noteReceived(next.value!);
    },
    (rt) =>
      lock.withLock(rt, (guard) => {
        guard.value++;
        books.locked++;
      }),
    (rt) => permits.withPermit(rt, () => rt.yield()),
    (rt) => rt.scope((rt) => void rt.spawn(() => rt.rng.bool(0.02) && latest.send(books.started))),
  ];
  const work = async (rt: AsyncRuntime): Promise<void> => {
    while (books.started++ < count) await harassed(rt, rt.rng, rt.rng.pick(actions));
  };
  await together(rt, ...crowd(WORKERS, work));

  while (rx.length > 0) noteReceived(rx.tryRecv()!.value);
  check(books.sent === books.received && books.balance === 0, "a message was lost or repeated");
  check(
    tx.capacity === 64 && permits.available === 8 && lock.tryLock()?.value === books.locked,
    "a permit was lost",
  );
  return `${books.sent} messages sent, and all received`;
}
