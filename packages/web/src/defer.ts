import { callSurely } from "@anyrt/core/adapter";

/**
 * Calls back on a later turn. A message does that at full speed, whereas browsers slow nested timers
 * to 4 ms, and those of a background tab to a second or a minute.
 */
export function defer(callback: () => void): void {
  // workerd delivers messages as microtasks, and does not slow its timers.
  const isWorkerd = globalThis.navigator?.userAgent === "Cloudflare-Workers";
  if (isWorkerd || typeof MessageChannel === "undefined")
    return callSurely(setTimeout, "setTimeout", callback);
  // A channel that is kept would hold a server process open.
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener("message", () => {
    port1.close();
    callback();
  });
  port1.start();
  port2.postMessage(undefined);
}
