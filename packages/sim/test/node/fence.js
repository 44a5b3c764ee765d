// Import this first. It sits under the simulator's own patches, so that even if they were broken
// no socket or look-up of these tests could leave the machine.

import { syncBuiltinESMExports } from "node:module";
import dns from "node:dns";

const isLocal = (host) => /^(?:127\.|::1$|::ffff:127\.|localhost$)/.test(host);

function fence(target, method, findHost) {
  const real = target[method];
  target[method] = function (...parameters) {
    const host = findHost(parameters);
    if (typeof host === "string" && !isLocal(host)) throw new Error(`A test reached for ${host}`);
    return real.apply(this, parameters);
  };
}

const { TCP } = process.binding("tcp_wrap");
const { UDP } = process.binding("udp_wrap");
for (const family of ["", "6"]) {
  fence(TCP.prototype, `connect${family}`, ([, host]) => host);
  fence(UDP.prototype, `connect${family}`, ([host]) => host);
  fence(UDP.prototype, `send${family}`, ([, , , , host]) => host);
}
fence(process.binding("cares_wrap"), "getaddrinfo", ([, host]) => host);
dns.setServers(["127.0.0.1:9"]);
syncBuiltinESMExports();
