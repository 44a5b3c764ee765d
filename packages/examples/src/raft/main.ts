// npm run raft: three real processes commit a command, lose their leader to SIGKILL, and go on.

import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Address, AsyncRuntime } from "@anyrt/core";
import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { ClusterClient } from "./cluster-client.js";

const NAMES = ["n1", "n2", "n3"];

async function freeAddresses(rt: AsyncRuntime): Promise<Record<string, Address>> {
  const listeners = await Promise.all(
    NAMES.map(() => nodeNet.listen(rt, { host: "127.0.0.1", port: 0 })),
  );
  for (const listener of listeners) listener.close();
  return Object.fromEntries(NAMES.map((name, place) => [name, listeners[place]!.address]));
}

async function kill(node: ChildProcess): Promise<void> {
  if (node.kill("SIGKILL")) await once(node, "exit");
}

await using rt = createNodeRuntime();
const directory = await mkdtemp(join(tmpdir(), "raft-"));
const cluster = await freeAddresses(rt);
const start = (name: string): ChildProcess =>
  fork(new URL("./process.js", import.meta.url), [
    name,
    join(directory, name),
    JSON.stringify(cluster),
  ]);
const nodes = NAMES.map(start);

try {
  await rt.timeout(30_000, async (rt) => {
    const client = new ClusterClient(rt, nodeNet, cluster);
    console.log(`committed "before" as entry ${await client.submit(rt, "before")}`);

    const victim = client.leader;
    await kill(nodes[victim]!);
    console.log(`killed the leader, ${NAMES[victim]}`);
    console.log(`committed "after" as entry ${await client.submit(rt, "after")}`);

    nodes[victim] = start(NAMES[victim]!);
    console.log(`restarted ${NAMES[victim]}`);
    for (const [place, name] of NAMES.entries())
      console.log(`${name} has: ${(await client.committedAt(rt, place, "after")).join(", ")}`);
  });
} finally {
  await Promise.all(nodes.map(kill));
  await rm(directory, { recursive: true });
}
