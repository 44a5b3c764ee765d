import { NetError } from "@anyrt/core";
import type { World } from "../world/world.js";
import { Link, type LinkOptions } from "./link.js";
import type { SimNet } from "./net.js";

const LOOPBACK: LinkOptions = { latency: 0 };

/** The hosts of one run by name and address, and the links between them. */
export class Network {
  readonly defaults: LinkOptions = { latency: { min: 1, max: 5 } };
  readonly members = new Map<string, SimNet>();
  private readonly byIp = new Map<string, SimNet>();
  private readonly links = new Map<string, Map<string, Link>>();

  constructor(readonly world: World) {}

  /** Adds a host, and returns its IPv4 and IPv6 address. */
  join(name: string, net: SimNet): [string, string] {
    const number = this.members.set(name, net).size;
    const v4 = `10.${(number >> 16) & 255}.${(number >> 8) & 255}.${number & 255}`;
    const v6 = `fd00::${number.toString(16)}`;
    this.byIp.set(v4, net).set(v6, net);
    return [v4, v6];
  }

  /** The addresses of a host name. */
  lookUp(host: string): readonly string[] {
    if (host === "localhost") return ["127.0.0.1", "::1"];
    if (/^\d{1,3}(\.\d{1,3}){3}$|:/.test(host)) return [host];
    const member = this.members.get(host);
    if (member) return member.ips;
    throw new NetError("ENOTFOUND", `There is no host "${host}" in this simulation`);
  }

  /** The host that `ip` leads to from `from`. */
  route(from: SimNet, ip: string): SimNet | undefined {
    return isLoopback(ip) || ip === "0.0.0.0" || ip === "::" ? from : this.byIp.get(ip);
  }

  link(from: string, to: string): Link {
    let outgoing = this.links.get(from);
    if (outgoing === undefined) this.links.set(from, (outgoing = new Map<string, Link>()));
    let link = outgoing.get(to);
    if (link === undefined) {
      outgoing.set(
        to,
        (link = new Link(this.world, from, to, from === to ? LOOPBACK : this.defaults)),
      );
    }
    return link;
  }

  /** Every link that has been used or configured. */
  allLinks(): Link[] {
    return [...this.links.values()].flatMap((outgoing) => [...outgoing.values()]);
  }
}

/** Whether `ip` means the host that uses it. */
export function isLoopback(ip: string): boolean {
  return ip.startsWith("127.") || ip === "::1";
}
