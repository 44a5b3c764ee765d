// An agent in a module's variable, as `http.globalAgent` is, serves every host of every run. Its
// pools are kept by name, so each boot that shares it gets names of its own.

import type { Agent } from "node:http";
import { builtins } from "../../platform/platform.js";
import { expectMembers } from "./builtin.js";
import type { Hooks } from "./hooks.js";
import type { Landlord, Tenant } from "./tenant.js";

type Pools = Record<string, unknown[] | undefined>;

interface PoolingAgent extends Record<"sockets" | "freeSockets" | "requests", Pools> {
  totalSocketCount: number;
  /** An HTTPS agent's TLS sessions, whose reuse would change a later run's handshake. */
  _sessionCache?: { list: string[] };
  _evictSession?(name: string): void;
}

const load = builtins("node: true");
const [http, https] = [load("node:http"), load("node:https")];
const shares = new WeakMap<PoolingAgent, Map<Landlord, Share>>();
let shareCount = 0;

/** One boot's part of an agent. */
class Share implements Tenant {
  readonly suffix: string;
  /** The pools that it has used. */
  readonly names = new Set<string>();

  constructor(
    private readonly agent: PoolingAgent,
    private readonly boot: Landlord,
    private readonly all: Map<Landlord, Share>,
  ) {
    const isGlobal = [http.globalAgent, https.globalAgent].includes(agent as unknown as Agent);
    // Programs read the names, so an agent with one user keeps the usual ones.
    const isAlone = !isGlobal && all.size === 0 && agent.totalSocketCount === 0;
    this.suffix = isAlone ? "" : `:simulated-${++shareCount}:`;
    all.set(boot, this);
    boot.admit(this);
  }

  evict(): void {
    const { agent } = this;
    this.all.delete(this.boot);
    for (const name of this.names) {
      agent.totalSocketCount -= agent.sockets[name]?.length ?? 0;
      agent.totalSocketCount -= agent.freeSockets[name]?.length ?? 0;
      for (const pools of [agent.sockets, agent.freeSockets, agent.requests]) delete pools[name];
      agent._evictSession?.(name);
    }
  }
}

function shareOf(agent: PoolingAgent, boot: Landlord): Share {
  let all = shares.get(agent);
  if (all === undefined) {
    all = new Map<Landlord, Share>();
    shares.set(agent, all);
  }
  return all.get(boot) ?? new Share(agent, boot, all);
}

/** Keeps apart the sockets that an agent pools for each boot that `hooks.current` gives. */
export function separateAgents(hooks: Hooks<Landlord>): void {
  const members = ["sockets", "freeSockets", "requests", "totalSocketCount"];
  expectMembers("http.Agent", new http.Agent(), members);
  // The name of an HTTPS pool begins with what the HTTP method gives.
  for (const { prototype } of [http.Agent, https.Agent]) {
    hooks.replace<PoolingAgent>("http.Agent", prototype, "getName", (real) => {
      return function (options: unknown) {
        const boot = this?.sockets && hooks.current();
        let name = real.call(this, options) as string;
        if (!boot) return name;
        const share = shareOf(this, boot);
        if (prototype === http.Agent.prototype) name += share.suffix;
        share.names.add(name);
        return name;
      };
    });
  }
}
