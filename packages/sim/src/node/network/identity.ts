// What `os` says of the machine. Programs put its name in lock files, and announce its addresses.

import type { NetworkInterfaceInfo } from "node:os";
import type { SimNet } from "../../hosts/net.js";
import { builtin } from "../internals/builtin.js";
import type { Hooks } from "../internals/hooks.js";
import type { Site } from "./site.js";

const NO_MAC = "00:00:00:00:00:00";

function v4(address: string, internal: boolean): NetworkInterfaceInfo {
  const cidr = `${address}/8`;
  return { address, netmask: "255.0.0.0", family: "IPv4", mac: NO_MAC, internal, cidr };
}

function v6(address: string, internal: boolean): NetworkInterfaceInfo {
  const netmask = internal ? "ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff" : "ffff:ffff:ffff:ffff::";
  const cidr = `${address}/${internal ? 128 : 64}`;
  return { address, netmask, family: "IPv6", mac: NO_MAC, internal, cidr, scopeid: 0 };
}

function interfacesOf({ ips }: SimNet): Record<string, NetworkInterfaceInfo[]> {
  return {
    lo: [v4("127.0.0.1", true), v6("::1", true)],
    eth0: [v4(ips[0], false), v6(ips[1], false)],
  };
}

/** Makes `os.hostname` and `os.networkInterfaces` describe the host that `hooks.current` gives. */
export function interceptIdentity(hooks: Hooks<Site>): void {
  const route = (key: string, describe: (net: SimNet) => unknown): void =>
    hooks.replace("os", builtin("node:os"), key, (real) => {
      const routed = (): unknown => {
        const site = hooks.current();
        return site ? describe(site.ownNet) : real();
      };
      // Node's own `hostname` turns into its result where a string is wanted.
      return Object.assign(routed, Symbol.toPrimitive in real && { [Symbol.toPrimitive]: routed });
    });
  route("hostname", ({ name }) => name);
  route("networkInterfaces", interfacesOf);
}
