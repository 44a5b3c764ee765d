import type { AsyncRuntime } from "@anyrt/core";
import type { SimBody } from "@anyrt/sim";
import { ClusterClient } from "./cluster-client.js";
import { runNode } from "./node.js";
import { SafetyChecker } from "./safety.js";
import type { Mistake } from "./state.js";

const CLUSTER = Object.fromEntries(["n1", "n2", "n3"].map((host) => [host, { host, port: 7000 }]));
const CHAOS_MS = 3000;
const RECOVERY_MS = 20_000;

/** Three nodes and a client under faults. Safety must always hold, and progress once they end. */
export function raftScenario(mistake?: Mistake): SimBody<void> {
  return async (rt, sim) => {
    const observer = new SafetyChecker(
      (violation) => void rt.spawn(() => Promise.reject(new Error(violation)), { name: "checker" }),
    );
    sim.network({ latency: { min: 1, max: 30 } });
    for (const name of Object.keys(CLUSTER)) {
      sim.host(name, (rt, { net, disk }) =>
        runNode(rt, { name, cluster: CLUSTER, net, disk, observer, mistake }),
      );
    }
    // Quick restarts test what was synced, and long partitions test what was replicated.
    const faults = [
      sim.chaos({ faults: ["crash"], every: 300, lasting: { min: 1, max: 50 } }),
      sim.chaos({
        faults: ["partition", "one-way", "pause"],
        every: 1000,
        lasting: { min: 100, max: 1200 },
      }),
    ];

    const client = new ClusterClient(rt, sim.net, CLUSTER);
    const submit = async (rt: AsyncRuntime, command: string): Promise<void> => {
      const index = await client.submit(rt, command);
      if (observer.log[index - 1]?.entry.command !== command)
        throw new Error(`${command} was acknowledged and is not entry ${index}`);
    };
    const writer = rt.spawn(
      async (rt) => {
        for (let count = 1; rt.now() < CHAOS_MS; count++) {
          await submit(rt, `write ${count}`);
          await rt.sleep(100);
        }
      },
      { name: "writer" },
    );

    await rt.sleep(CHAOS_MS);
    for (const schedule of faults) schedule.stop();
    await rt.timeout(RECOVERY_MS, async (rt) => {
      await writer.join(rt);
      await submit(rt, "last");
      for (const place of client.nodes.keys()) await client.committedAt(rt, place, "last");
    });
  };
}
