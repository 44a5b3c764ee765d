import { badArgument, checkFunction } from "@anyrt/core/kit";
import { TEST_HOST } from "../world/machine.js";
import type { World } from "../world/world.js";
import { type ChaosOptions, FaultSchedule, type Stage } from "./chaos.js";
import { Host, type HostBody, type HostOptions } from "./host.js";
import type { Link } from "./link.js";
import { SimNet } from "./net.js";
import { Network } from "./network.js";
import type { NodeSupport } from "./node-support.js";

/** A host, its name, or several of either. */
export type Hosts = string | Host | ReadonlyArray<string | Host>;

/** The hosts of one run, and the faults between them. */
export class Cluster implements Stage {
  readonly network: Network;
  /** Set in a run with the option `node`. */
  node: NodeSupport | undefined = undefined;
  private readonly hosts = new Map<string, Host>();
  private readonly schedules: FaultSchedule[] = [];
  private testNet: SimNet | undefined = undefined;

  constructor(readonly world: World) {
    this.network = new Network(world);
  }

  get net(): SimNet {
    this.testNet ??= new SimNet(this.network, this.claim(TEST_HOST));
    return this.testNet;
  }

  addHost<T>(name: string, body: HostBody<T>, options: HostOptions): Host<T> {
    const usage = 'sim.host("server", async (rt, host) => { ... })';
    if (typeof name !== "string" || /^$|^localhost$|^[\d.]+$|:/.test(name)) {
      throw badArgument("a host name that is not an address", name, usage);
    }
    checkFunction(body, usage);
    const host = new Host(this.network, this.claim(name), body, options, this.node);
    this.hosts.set(name, host);
    return host;
  }

  addSchedule(options: ChaosOptions): FaultSchedule {
    const schedule = new FaultSchedule(this, options, this.schedules.length);
    this.schedules.push(schedule);
    return schedule;
  }

  /** How many faults the schedules have begun, if there are any schedules. */
  get chaosFaults(): number | undefined {
    if (this.schedules.length === 0) return undefined;
    return this.schedules.reduce((sum, { faults }) => sum + faults, 0);
  }

  findHosts(hosts: ChaosOptions["hosts"]): Host[] {
    if (hosts === undefined) return [...this.hosts.values()];
    return this.namesOf(hosts).flatMap((name) => this.hosts.get(name) ?? []);
  }

  /** The names in `hosts`. A misspelt one would make a test pass for nothing, so it is an error. */
  namesOf(hosts: Hosts): string[] {
    return [hosts].flat().map((host) => {
      const name = typeof host === "string" ? host : host?.name;
      if (this.network.members.has(name) || name === TEST_HOST) return name;
      const known = [...this.network.members.keys()].slice(0, 10).join(", ") || "none yet";
      throw badArgument(
        `a host made by sim.host (${known})`,
        name ?? host,
        'sim.partition("a", "b")',
      );
    });
  }

  /** The links from each of `a` to each of `b`, and back unless `isOneWay`. */
  linksBetween(a: Hosts, b: Hosts, isOneWay: boolean): Link[] {
    const { network } = this;
    const targets = this.namesOf(b);
    return this.namesOf(a).flatMap((from) =>
      targets
        .filter((to) => to !== from)
        .flatMap((to) =>
          isOneWay ? [network.link(from, to)] : [network.link(from, to), network.link(to, from)],
        ),
    );
  }

  /** Notes a change between `a` and `b` as a fault, and returns the links that it concerns. */
  change(what: string, a: Hosts, b: Hosts, isOneWay = false): Link[] {
    const [left, right] = [a, b].map((hosts) => this.namesOf(hosts).join(","));
    this.world.noteFault(`${what} ${left} ${isOneWay ? "->" : "<->"} ${right}`);
    return this.linksBetween(a, b, isOneWay);
  }

  block(kind: "partition" | "one-way" | "hold", from: Host[], to: Host[]): () => void {
    const [how, doing, undoing] =
      kind === "hold"
        ? (["held", "hold", "release"] as const)
        : (["cut", "partition", "repair"] as const);
    const links = (what: string): Link[] => this.change(what, from, to, kind === "one-way");
    const cure = (): void => {
      for (const link of links(undoing)) link.unblock(how, cure);
    };
    for (const link of links(doing)) link.block(how, cure);
    return cure;
  }

  resetConnections(a: Hosts, b: Hosts): void {
    const { members } = this.network;
    this.change("reset connections", a, b);
    const peers = this.namesOf(b).flatMap((name) => members.get(name) ?? []);
    for (const name of this.namesOf(a)) {
      for (const peer of peers) members.get(name)?.resetConnections(peer);
    }
  }

  async shutDown(): Promise<void> {
    for (const schedule of this.schedules) schedule.abandon();
    await Promise.all([...this.hosts.values()].map((host) => host.shutDown()));
  }

  private claim(name: string): string {
    if (this.network.members.has(name)) throw new Error(`There already is a host "${name}"`);
    return name;
  }
}
