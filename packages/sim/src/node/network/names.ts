import type { SimNet } from "../../hosts/net.js";
import { isLoopback, type Network } from "../../hosts/network.js";

/** The domain that is reserved for tests, and so leads nowhere outside a simulation. */
const TEST_DOMAIN = ".test";
const SHOWN_HOSTS = 10;

/** As in DNS, case and a final dot do not matter. "pay.test" also finds a host called "pay". */
function findHost({ members }: Network, name: string): SimNet | undefined {
  const exact = members.get(name);
  if (exact) return exact;
  const wanted = name.toLowerCase().replace(/\.$/, "");
  const hosts = [...members.values()];
  return (
    hosts.find((host) => host.name.toLowerCase() === wanted) ??
    hosts.find((host) => host.name.toLowerCase() + TEST_DOMAIN === wanted)
  );
}

/** The address of `name` in a list, or none. It is of IPv4 unless `family` is 6. */
export function addressesOf(network: Network, name: string, family: number): string[] {
  const isLocal = /(?:^|\.)localhost\.?$/i.test(name);
  const ips = isLocal ? network.lookUp("localhost") : findHost(network, name)?.ips;
  return ips ? [ips[family === 6 ? 1 : 0]!] : [];
}

/** The name that `ip` has when seen from `net`. */
export function nameOf(net: SimNet, ip: string): string | undefined {
  return isLoopback(ip) ? "localhost" : net.network.route(net, ip)?.name;
}

/** Says that nothing has the name or address `name`, and what to do about it. */
export function describeUnknown({ members }: Network, name: string): string {
  const known = [...members.keys()].slice(0, SHOWN_HOSTS).join(", ");
  const others = known === "" ? "nor any other" : `only ${known}`;
  const isAddress = /^[\d.]+$|:/.test(name);
  const remedy = isAddress
    ? "Use a host's name, or its host.address"
    : `Add it with sim.host(${JSON.stringify(name)}, ...)`;
  return `The simulation has no host ${name}, ${others}. ${remedy}, or reach the real one inside sim.external(rt, () => ...)`;
}
