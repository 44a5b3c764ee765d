/// <reference types="node" />

import { createServer } from "node:http";
import type { AsyncRuntime, Receiver } from "@anyrt/core";
import {
  connectClient,
  createClient,
  memoryPair,
  named,
  namespace,
  nodeHandler,
  portTransport,
  serve,
  validated,
  webSocketTransport,
} from "@anyrt/rpc";
import superjson from "superjson";
import { expectAssignable, expectError, expectType } from "tsd";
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

// What arrives

interface User {
  id: number;
  readonly tags: readonly string[];
  nickname?: string;
}
interface Tree {
  at: Date;
  children: Tree[];
}
type Json = string | number | boolean | null | Json[] | { [name: string]: Json };
interface Records {
  date(rt: AsyncRuntime): Date;
  map(rt: AsyncRuntime): Promise<Map<string, number>>;
  nothing(rt: AsyncRuntime): undefined;
  save(rt: AsyncRuntime): Promise<void>;
  maybeSave(rt: AsyncRuntime): Date | void;
  maybe(rt: AsyncRuntime): string | undefined;
  huge(rt: AsyncRuntime): bigint;
  bytes(rt: AsyncRuntime): Uint8Array;
  user(rt: AsyncRuntime): User;
  tree(rt: AsyncRuntime): Tree;
  json(rt: AsyncRuntime): Json;
  whatever(rt: AsyncRuntime): unknown;
  byName(rt: AsyncRuntime): Record<string, Date>;
  pair(rt: AsyncRuntime): [Date, undefined];
  mixed(rt: AsyncRuntime): {
    a: Date | undefined;
    b: undefined;
    run(): void;
    c: Array<Set<1> | undefined>;
  };
  either(rt: AsyncRuntime): { ok: true; at: Date } | { ok: false };
  dates(rt: AsyncRuntime, count: number): AsyncGenerator<Date>;
  names(rt: AsyncRuntime): Promise<Receiver<string>>;
}
type Empty = Record<string, never>;

const plain = createClient<Records>(rt, near).api;
expectType<string>(await plain.date(rt));
expectType<Empty>(await plain.map(rt));
expectType<null>(await plain.nothing(rt));
expectType<Promise<void>>(plain.save(rt));
expectType<Promise<string | void>>(plain.maybeSave(rt));
expectType<string | null>(await plain.maybe(rt));
expectType<Promise<never>>(plain.huge(rt));
expectType<Record<string, number>>(await plain.bytes(rt));
expectType<User>(await plain.user(rt));
expectType<string>((await plain.tree(rt)).children[0]!.children[0]!.at);
expectAssignable<Json>(await plain.json(rt));
expectType<unknown>(await plain.whatever(rt));
expectType<{ [name: string]: string }>(await plain.byName(rt));
expectType<[string, null]>(await plain.pair(rt));
expectType<{ a?: string; c: Array<Empty | null> }>(await plain.mixed(rt));
expectType<{ ok: true; at: string } | { ok: false }>(await plain.either(rt));
expectType<Receiver<string>>(await plain.dates(rt, 3));
expectType<Receiver<string>>(await plain.names(rt));

const kept = createClient<Records>(rt, near, { codec: superjson }).api;
expectType<Date>(await kept.date(rt));
expectType<Map<string, number>>(await kept.map(rt));
expectType<string | undefined>(await kept.maybe(rt));
expectType<Receiver<Date>>(await kept.dates(rt, 3));
expectType<Date>(await connectClient<Records>(rt, () => near, { codec: superjson }).api.date(rt));
expectType<string>(await connectClient<Records>(rt, () => near, { attempts: 2 }).api.date(rt));

// Namespaces, and calls without rt

const nested = {
  users: namespace({ get: (_rt: AsyncRuntime, id: number, _full?: boolean) => ({ id }) }),
  counter: namespace(new Counter()),
  hidden: { get: (_rt: AsyncRuntime) => 1 },
  async *ticks(_rt: AsyncRuntime, count: number) {
    yield count;
  },
};
const client = createClient<typeof nested>(rt, near);
const { signal } = new AbortController();
expectType<{ id: number }>(await client.api.users.get(rt, 1));
expectType<number>(await client.api.counter.next(rt));
expectType<{ id: number }>(await client.promises.users.get(1));
expectType<{ id: number }>(await client.promises.users.get(1, true, { signal }));
expectType<{ id: number }>(await client.promises.users.get(1, { signal }));
for await (const tick of await client.promises.ticks(3, { signal })) expectType<number>(tick);
connectClient<typeof nested>(rt, () => near, { idempotent: ["users.get"] });
createServer(nodeHandler(rt, nested));

expectError(client.api.hidden);
expectError(client.promises.users.get("1"));
expectError(client.promises.users.get(rt, 1));
expectError(namespace({ get: (id: number) => id }));
expectError(connectClient<typeof nested>(rt, () => near, { idempotent: ["users"] }));
