import { createRequire } from "node:module";
import { Ring } from "@anyrt/core/kit";
import { Effect, Fiber, Queue } from "effect";
import { Chan } from "ts-chan";
import { sumBelow, times } from "../program.js";
import { anyrt, FLOOR, type Run, type Workload } from "./workload.js";

const SENDERS = 4;
const EACH = 25_000;
const CAPACITY = 128;
const ROUND_TRIPS = 40_000;

/** What the promise-based channels have in common. `unwrap` is for those that box their values. */
interface Channels<C, R> {
  create(capacity: number): C;
  send(channel: C, value: number): Promise<unknown>;
  receive(channel: C): Promise<R>;
  unwrap(received: R): number;
}

interface NodeguyChannel {
  push(value: number): Promise<unknown>;
  shift(): Promise<number>;
}

const nodeguy: Channels<NodeguyChannel, number> = {
  create: createRequire(import.meta.url)("@nodeguy/channel") as (
    capacity: number,
  ) => NodeguyChannel,
  send: (channel, value) => channel.push(value),
  receive: (channel) => channel.shift(),
  unwrap: (value) => value,
};

// The package's own types do not resolve under Node's rules.
interface TsChannel {
  send(value: number): Promise<void>;
  recv(): Promise<{ value: number }>;
}

const tsChan: Channels<TsChannel, { value: number }> = {
  create: (capacity) => new Chan(capacity) as TsChannel,
  send: (channel, value) => channel.send(value),
  receive: (channel) => channel.recv(),
  unwrap: ({ value }) => value,
};

interface BareChannel {
  readonly capacity: number;
  readonly values: Ring<number>;
  readonly senders: Ring<() => void>;
  receiver?: ((value: number) => void) | undefined;
}

const bare: Channels<BareChannel, number> = {
  create: (capacity) => ({
    capacity,
    values: new Ring(),
    senders: new Ring(),
    receiver: undefined,
  }),
  send(channel, value) {
    const { receiver } = channel;
    channel.receiver = undefined;
    if (receiver) receiver(value);
    else channel.values.push(value);
    if (channel.values.length <= channel.capacity) return Promise.resolve();
    return new Promise<void>((wake) => channel.senders.push(wake));
  },
  receive(channel) {
    if (channel.values.length === 0) {
      return new Promise((wake) => {
        channel.receiver = wake;
      });
    }
    if (channel.senders.length > 0) channel.senders.shift()();
    return Promise.resolve(channel.values.shift());
  },
  unwrap: (value) => value,
};

const fanInOn =
  <C, R>(library: Channels<C, R>) =>
  (): Run =>
  async () => {
    const channel = library.create(CAPACITY);
    const senders = times(SENDERS, async () => {
      for (let i = 0; i < EACH; i++) await library.send(channel, i);
    });
    let total = 0;
    for (let i = 0; i < SENDERS * EACH; i++)
      total += library.unwrap(await library.receive(channel));
    await Promise.all(senders);
    return total;
  };

const pingPongOn =
  <C, R>(library: Channels<C, R>) =>
  (): Run =>
  async () => {
    const [there, back] = [library.create(1), library.create(1)];
    const partner = (async () => {
      for (let i = 0; i < ROUND_TRIPS; i++)
        await library.send(back, library.unwrap(await library.receive(there)) + 1);
    })();
    let ball = 0;
    for (let i = 0; i < ROUND_TRIPS; i++) {
      await library.send(there, ball);
      ball = library.unwrap(await library.receive(back));
    }
    await partner;
    return ball;
  };

/** Four senders into one bounded channel. */
export const fanIn: Workload = {
  name: "mpsc, 4 senders to 1, capacity 128",
  operations: SENDERS * EACH,
  expected: SENDERS * sumBelow(EACH),
  target: [2.5, 5],
  contenders: {
    ...anyrt(async (rt) => {
      const [tx, rx] = rt.mpsc<number>(CAPACITY);
      const senders = times(SENDERS, () =>
        rt.spawn(async (rt) => {
          for (let i = 0; i < EACH; i++) await tx.send(rt, i);
        }),
      );
      let total = 0;
      for (let i = 0; i < SENDERS * EACH; i++) total += await rx.recv(rt);
      await Promise.all(senders);
      return total;
    }),
    "Effect Queue": () => () =>
      Effect.runPromise(
        Effect.gen(function* () {
          const queue = yield* Queue.bounded<number>(CAPACITY);
          const sender = Effect.gen(function* () {
            for (let i = 0; i < EACH; i++) yield* Queue.offer(queue, i);
          });
          const senders = yield* Effect.all(times(SENDERS, () => Effect.forkChild(sender)));
          let total = 0;
          for (let i = 0; i < SENDERS * EACH; i++) total += yield* Queue.take(queue);
          yield* Fiber.joinAll(senders);
          return total;
        }),
      ),
    "@nodeguy/channel": fanInOn(nodeguy),
    "ts-chan": fanInOn(tsChan),
    [FLOOR]: fanInOn(bare),
  },
};

/** Two tasks that pass one value back and forth. */
export const pingPong: Workload = {
  name: "ping-pong over two channels",
  operations: ROUND_TRIPS,
  expected: ROUND_TRIPS,
  target: [3, 5],
  contenders: {
    ...anyrt(async (rt) => {
      const [[ping, pinged], [pong, ponged]] = [rt.mpsc<number>(1), rt.mpsc<number>(1)];
      const partner = rt.spawn(async (rt) => {
        for (let i = 0; i < ROUND_TRIPS; i++) await pong.send(rt, (await pinged.recv(rt)) + 1);
      });
      let ball = 0;
      for (let i = 0; i < ROUND_TRIPS; i++) {
        await ping.send(rt, ball);
        ball = await ponged.recv(rt);
      }
      await partner;
      return ball;
    }),
    "Effect Queue": () => () =>
      Effect.runPromise(
        Effect.gen(function* () {
          const [there, back] = [yield* Queue.bounded<number>(1), yield* Queue.bounded<number>(1)];
          const partner = yield* Effect.forkChild(
            Effect.gen(function* () {
              for (let i = 0; i < ROUND_TRIPS; i++)
                yield* Queue.offer(back, (yield* Queue.take(there)) + 1);
            }),
          );
          let ball = 0;
          for (let i = 0; i < ROUND_TRIPS; i++) {
            yield* Queue.offer(there, ball);
            ball = yield* Queue.take(back);
          }
          yield* Fiber.join(partner);
          return ball;
        }),
      ),
    "@nodeguy/channel": pingPongOn(nodeguy),
    "ts-chan": pingPongOn(tsChan),
    [FLOOR]: pingPongOn(bare),
  },
};
