import { type Address, type AsyncRuntime, type Net, retry } from "@anyrt/core";
import type { Client } from "@anyrt/rpc";
import { connectToNode } from "./node.js";
import type { RaftService } from "./protocol.js";

const ATTEMPT_MS = 500;

/** A client of a whole cluster, which finds the leader by asking each node in turn. */
export class ClusterClient {
  readonly nodes: ReadonlyArray<Client<RaftService>>;
  /** The index of the node that last committed a command. */
  leader = 0;

  constructor(rt: AsyncRuntime, net: Net, cluster: Readonly<Record<string, Address>>) {
    this.nodes = Object.values(cluster).map((address) => connectToNode(rt, net, address));
  }

  /** Gets `command` committed at least once, and gives its index. It tries until `rt`'s deadline. */
  submit(rt: AsyncRuntime, command: string): Promise<number> {
    const attempt = async (rt: AsyncRuntime, count: number): Promise<number> => {
      const place = (this.leader + count - 1) % this.nodes.length;
      const index = await rt.timeout(ATTEMPT_MS, (rt) =>
        this.nodes[place]!.api.propose(rt, command),
      );
      if (index === null) throw new Error("No leader has committed the command");
      this.leader = place;
      return index;
    };
    return retry(rt, attempt, { attempts: Infinity, initialDelay: 20, maxDelay: 100 });
  }

  /** Waits until the node at `place` has committed `command`, and gives all that it has. */
  async committedAt(rt: AsyncRuntime, place: number, command: string): Promise<readonly string[]> {
    for (;;) {
      const status = await retry(rt, (rt) => this.nodes[place]!.api.status(rt));
      if (status.committed.includes(command)) return status.committed;
      await rt.sleep(50);
    }
  }
}
