import type { Checks } from "../adapter.js";
import { ok, throws } from "../assert.js";

/** Lets a value through where the types would not, as a JavaScript caller can. */
function untyped(value: unknown): never {
  return value as never;
}

function shows(action: () => unknown, name: string, call: string): void {
  const { message } = throws(action, name);
  ok(message.includes(call), `"${message}" shows ${call}`);
}

/** That a wrong call gets an error which shows the right one. */
export const badArguments: Checks = {
  "a bad capacity or count": async (rt) => {
    for (const bad of [0, -1, 1.5]) {
      shows(() => rt.mpsc(bad), "RangeError", "rt.mpsc(16)");
      shows(() => rt.broadcast(bad), "RangeError", "rt.broadcast(16)");
      shows(() => rt.barrier(bad), "RangeError", "rt.barrier(3)");
    }
    for (const bad of [NaN, "4", undefined])
      shows(() => rt.mpsc(untyped(bad)), "TypeError", "rt.mpsc(16)");
    shows(() => rt.semaphore(-1), "RangeError", "rt.semaphore(4)");
  },

  "a bad time": async (rt) => {
    for (const bad of [NaN, "5", undefined, null, 5n].map(untyped)) {
      shows(() => rt.sleep(bad), "TypeError", "rt.sleep(100)");
      shows(() => rt.sleepUntil(bad), "TypeError", "rt.sleepUntil(");
      shows(() => rt.timeout(bad, () => {}), "TypeError", "rt.timeout(500, (rt) =>");
      shows(() => rt.interval(bad), "TypeError", "rt.interval(1000");
    }
    shows(() => rt.interval(0), "RangeError", "rt.interval(1000");
  },

  "a near miss of an option, or a value that would be misread": async (rt) => {
    const [, rx] = rt.mpsc(1);
    const { signal } = new AbortController();
    shows(() => rt.spawn(() => {}, untyped({ singal: signal })), "TypeError", 'mean "signal"');
    shows(() => rt.spawn(() => {}, untyped("worker")), "TypeError", "an object of options");
    shows(() => rt.spawn(() => {}, untyped(signal)), "TypeError", "an object of options");
    shows(() => rt.interval(5, untyped({ mised: "skip" })), "TypeError", 'mean "missed"');
    shows(() => rt.select({ rx }, untyped({ biased: "false" })), "TypeError", "true or false");
    await rt.spawn(() => {}, untyped({ name: "worker", priority: 1 }));
  },

  "a missing rt": async (rt) => {
    const [tx, rx] = rt.mpsc<number>(1);
    const missing = untyped(undefined);
    shows(() => tx.send(untyped(1), missing), "TypeError", "tx.send(rt, ");
    shows(() => rx.recv(missing), "TypeError", "rx.recv(rt");
    shows(() => rx.recvMany(untyped(4), missing), "TypeError", "rx.recvMany(rt");
    shows(() => rx.values(missing), "TypeError", "rx.values(rt)");
    shows(() => rt.mutex(0).lock(missing), "TypeError", "mutex.lock(rt");
    shows(
      () =>
        rt.mutex(0).withLock(
          untyped(() => {}),
          missing,
        ),
      "TypeError",
      "mutex.withLock(rt, ",
    );
    shows(() => rt.watch(0)[1].changed(missing), "TypeError", "rx.changed(rt");
    shows(() => rt.spawn(() => {}).join(missing), "TypeError", "handle.join(rt");
  },

  "a promise where a body or a source belongs": async (rt) => {
    const promise = untyped(Promise.resolve());
    shows(() => rt.spawn(promise), "TypeError", "rt.spawn((rt) =>");
    shows(() => rt.timeout(5, promise), "TypeError", "got a promise");
    shows(() => rt.scope(promise), "TypeError", "rt.scope((rt) =>");
    shows(() => rt.shield(promise), "TypeError", "rt.shield((rt) =>");
    shows(() => rt.select({ job: promise }), "TypeError", "rt.select({ job: rx");
    shows(() => rt.select({}), "TypeError", "at least one source");
  },

  "a thenable as a value": async (rt) => {
    for (const thenable of [Promise.resolve(), rt.spawn(() => {})].map(untyped)) {
      const [tx] = rt.mpsc(1);
      const sends = [
        () => tx.send(rt, thenable),
        () => tx.trySend(thenable),
        () => tx.tryReserve()!.send(thenable),
      ];
      for (const send of sends) shows(send, "TypeError", "wrap it");
      for (const [other] of [rt.oneshot(), rt.watch<unknown>(0), rt.broadcast(1)]) {
        shows(() => other.send(thenable), "TypeError", "wrap it");
      }
    }
  },

  "a runtime is refused where none belongs, and asked for before a count": async (rt) => {
    const [tx, rx] = rt.mpsc<unknown>(1);
    const [once] = rt.oneshot<unknown>();
    const sends = [tx.trySend.bind(tx), once.send.bind(once)] as Array<
      (...args: unknown[]) => unknown
    >;
    for (const send of sends) shows(() => send(rt, 5), "TypeError", "takes no runtime");
    shows(() => rx.recvMany(untyped(4), untyped(undefined)), "TypeError", "runtime first");
    ok(tx.trySend(rt), "a runtime can itself be sent");
  },
};
