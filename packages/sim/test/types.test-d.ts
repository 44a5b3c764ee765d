import type { Net } from "@anyrt/core";
import { explore, type Host, simulate } from "@anyrt/sim";
import { simTest } from "@anyrt/sim/node-test";
import { expectError, expectType } from "tsd";

expectType<number>((await simulate(async (rt) => rt.now())).value);
expectType<boolean>((await explore(() => {}, { shard: "1/2" })).exhausted);

await simulate(async (rt, sim) => {
  const host = sim.host("a", async () => "result");
  expectType<Host<string>>(host);
  expectType<Net>(host.net);
  expectType<number>(await sim.pool({ add: (a: number) => a + 1 }).run(rt, "add", 1));
  sim.partition(host, ["b", host]);
  expectError(sim.chaos({ faults: ["meteor"] }));
});

expectError(simulate(Promise.resolve()));
expectError(simulate(() => {}, { runs: 5 }));
expectError(explore(() => {}, { strategy: "best" }));

simTest.each([[1, "a"]])("a row is spread", (rt, _sim, count, name) => {
  expectType<number>(rt.now());
  expectType<number>(count);
  expectType<string>(name);
});
simTest.only.each([{ size: 1 }])("a case comes whole", (_rt, _sim, one) => {
  expectType<{ size: number }>(one);
});
expectError(simTest.each([1])("a wrong type", (_rt, _sim, _text: string) => {}));

await simulate((_rt, sim) => {
  const table = sim.delayed({
    count: (): number => 1,
    async *scan() {
      yield "row" as string;
    },
  });
  expectType<Promise<number>>(table.count());
  expectType<AsyncGenerator<string, void, unknown>>(table.scan());
});
