import type { Address } from "@anyrt/core";

const MAPPED = "::ffff:";

/** `address` as a socket of IPv6 reports it. */
export function asIpv6(address: Address): Address {
  const { host, port } = address;
  return host.includes(":") ? address : { host: MAPPED + host, port };
}

/** Undoes `asIpv6`. */
export function withoutMapping(address: Address): Address {
  const { host, port } = address;
  const isMapped = host.startsWith(MAPPED) && host.includes(".");
  return isMapped ? { host: host.slice(MAPPED.length), port } : address;
}
