import type { AsyncRuntime } from "@anyrt/core";
import {
  connectClient,
  createClient,
  memoryPair,
  named,
  portTransport,
  serve,
  validated,
  webSocketTransport,
} from "@anyrt/rpc";
import { expectError, expectType } from "tsd";
import { z } from "zod";

declare const rt: AsyncRuntime;
const [near, far] = memoryPair();

const service = {
  version: 1,
  add: (_rt: AsyncRuntime, a: number, b?: number) => a + (b ?? 0),
  list: async () => ["a"],
  minus: named(["a", "b"], (_rt: AsyncRuntime, a: number, b: number) => a - b),
  size: validated([z.string().transform((text) => text.length)], (_rt, length) => length + 1),
};
class Counter {
  #count = 0;
  next(_rt: AsyncRuntime): number {
    return ++this.#count;
  }
}

serve(rt, far, service);
serve(rt, far, new Counter());
const { api } = createClient<typeof service>(rt, near);
expectType<Promise<number>>(api.add(rt, 1));
expectType<Promise<string[]>>(api.list(rt));
expectType<Promise<number>>(api.minus(rt, 2, 1));
expectType<Promise<number>>(api.size(rt, "text"));
expectType<Promise<number>>(createClient<Counter>(rt, near).api.next(rt));
expectType<Promise<unknown>>(createClient(rt, near).call(rt, "anything", { a: 1 }));
webSocketTransport(new WebSocket("ws://localhost"));
portTransport(new Worker("worker.js"));

expectError(api.add(1, 2));
expectError(api.add(rt, "1"));
expectError(api.size(rt, 4));
expectError(api.version);
expectError(api.missing(rt));
expectError(serve(rt, far, { add: (a: number, b: number) => a + b }));
expectError(connectClient<typeof service>(rt, () => near, { idempotent: ["missing"] }));
