import { lookup as lookUpAll } from "node:dns/promises";
import { isIP } from "node:net";
import { type AsyncRuntime, fromPromise } from "@anyrt/core";
import { checkAddress, checkRuntime } from "@anyrt/core/kit";
import { toNetError } from "./errors.js";

/** The IP addresses of `host`, IPv4 first. Cancelling ends the wait. */
export function lookup(rt: AsyncRuntime, host: string): Promise<string[]> {
  const usage = 'net.lookup(rt, "localhost")';
  checkRuntime(rt, usage);
  checkAddress({ host, port: 0 }, 0, usage);
  const found = lookUpAll(host, { all: true }).then(
    (all) => all.toSorted((a, b) => a.family - b.family).map(({ address }) => address),
    (error: unknown) => Promise.reject(toNetError(error)),
  );
  return fromPromise(rt, found);
}

/** One IP address for `host`, of the given family if it has one. */
export async function resolve(rt: AsyncRuntime, host: string, family = 4): Promise<string> {
  if (isIP(host)) return host;
  const addresses = await lookup(rt, host);
  return addresses.find((address) => isIP(address) === family) ?? addresses[0]!;
}

/** An IPv4 peer of an IPv6 socket, as its plain IPv4 address. */
export function unmapped(ip: string): string {
  return ip.startsWith("::ffff:") && ip.includes(".") ? ip.slice("::ffff:".length) : ip;
}
