// A user's program. The test rewrites the imports for each way of installing.

import { type AsyncRuntime, TimeoutError } from "@anyrt/core";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime, createPool } from "@anyrt/node";
import { createClient, memoryPair, serve } from "@anyrt/rpc";
import { simulate } from "@anyrt/sim";
import { createWebRuntime } from "@anyrt/web";

const service = {
  add: (_rt: AsyncRuntime, a: number, b: number) => a + b,
  hang: (rt: AsyncRuntime) => rt.sleep(Infinity),
};

async function call(rt: AsyncRuntime): Promise<string> {
  const [near, far] = memoryPair();
  serve(rt, far, service);
  const { api } = createClient<typeof service>(rt, near);
  const isTimeout = await rt
    .timeout(5, api.hang)
    .catch((error: unknown) => error instanceof TimeoutError);
  return `${await api.add(rt, 1, 2)} ${String(isTimeout)}`;
}

for (const create of [createNodeRuntime, createWebRuntime, createEffectRuntime])
  console.log(await call(create()));
console.log((await simulate(call)).value);
console.log(
  await createPool<{ one(): number }>("data:text/javascript,export const one = () => 1").run(
    createNodeRuntime(),
    "one",
  ),
);
