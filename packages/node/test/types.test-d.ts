import type { Connection, RootRuntime } from "@anyrt/core";
import { createNodeRuntime, createPool, nodeNet } from "@anyrt/node";
import { expectError, expectType } from "tsd";

const rt = createNodeRuntime({ seed: 1 });
const pool = createPool<{ hash(text: string): Promise<number>; limit: number }>("./work.js");

expectType<RootRuntime>(rt);
expectType<Connection>(await nodeNet.connect(rt, { host: "localhost", port: 1 }));
expectType<number>(await pool.run(rt, "hash", "text"));
expectType<number>(await (await pool.submit(rt, "hash", "text")).job);

expectError(pool.run(rt, "hash", 1));
expectError(pool.run(rt, "limit"));
expectError(pool.run("hash", "text"));
expectError(nodeNet.listen(rt, { port: 1 }));
