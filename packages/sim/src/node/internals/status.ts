// Node's bindings report a failure as a negative number, of which Node then makes its own error.

import { NetError } from "@anyrt/core";
import { internalBinding } from "./builtin.js";

const uv = internalBinding<Record<string, number>>("uv", ["UV_ECONNRESET", "UV_EAI_NONAME"]);

/** The number of an error such as "EPIPE", or 0 for none. */
export function statusOf(code: string | undefined): number {
  return code === undefined ? 0 : (uv[`UV_${code}`] ?? uv.UV_EINVAL!);
}

/** Does `action`, and gives 0, or the number of the `NetError` that it throws. */
export function attempt(action: () => void): number {
  try {
    action();
    return 0;
  } catch (error) {
    if (error instanceof NetError) return statusOf(error.code);
    throw error;
  }
}

/** Fills in an address the way `getsockname` does. */
export function fillAddress(out: object, address: { host: string; port: number }): number {
  const family = address.host.includes(":") ? "IPv6" : "IPv4";
  Object.assign(out, { address: address.host, family, port: address.port });
  return 0;
}

/** Adds a sentence to an error of Node's, after its own words. */
export function addAdvice(error: Error, advice: string): void {
  const { message, stack } = error;
  error.message = `${message}. ${advice}`;
  if (stack !== undefined) error.stack = stack.replace(message, () => error.message);
}
