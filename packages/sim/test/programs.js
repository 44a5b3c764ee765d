/** Tasks that each log their name `steps` times, yielding in between. Gives the order. */
export const interleave = (names, steps) => async (rt) => {
  let order = "";
  const log = (name) => async (rt) => {
    for (let step = 0; step < steps; step++) {
      if (step > 0) await rt.yield();
      order += name;
    }
  };
  await Promise.all(names.split("").map((name) => rt.spawn(log(name), { name })));
  return order;
};

/** Two tasks add one, amid unrelated steps, and one of the updates can be lost. */
export async function lostUpdate(rt) {
  let count = 0;
  const add = async (rt) => {
    for (let i = 0; i < 10; i++) await rt.yield();
    const seen = count;
    await rt.yield(); // the window
    count = seen + 1;
  };
  await Promise.all([rt.spawn(add, { name: "alice" }), rt.spawn(add, { name: "bob" })]);
  if (count !== 2) throw new RangeError(`the count is ${count}`);
}

/** A body that adds each result of `body` to `seen`. */
export const collecting = (seen, body) => async (rt, sim) => void seen.push(await body(rt, sim));

/** Gives the time at which a chain of ticks and microtasks ends, under a timeout of 1 ms. */
export function endOfTickChain(rt) {
  const nextTick = (next) => (globalThis.process?.nextTick ?? queueMicrotask)(next);
  const chain = (hops, done) =>
    hops === 0 ? done() : (hops % 2 ? queueMicrotask : nextTick)(() => chain(hops - 1, done));
  return rt.timeout(1, (rt) => new Promise((done) => chain(500, done)).then(() => rt.now()));
}
