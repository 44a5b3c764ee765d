import { lastingPatches, type SimulatedGlobals } from "../../globals/install.js";
import type { Patches } from "../../globals/patches.js";
import type { Scene, Stage } from "../../globals/scene.js";
import type { Cluster } from "../../hosts/cluster.js";
import { interceptDatagrams } from "../internals/datagram-handle.js";
import { interceptDns } from "../internals/dns.js";
import { Hooks } from "../internals/hooks.js";
import { separateAgents } from "../internals/http-agents.js";
import { interceptHeaders } from "../internals/http-headers.js";
import { superviseParsers } from "../internals/http-parsers.js";
import { guardLateSockets } from "../internals/late-sockets.js";
import { interceptSockets } from "../internals/sockets.js";
import { adoptTimers, useNodeTimers } from "../internals/timers.js";
import { mainGlobal, prepareFetch, routeFetch } from "../internals/undici.js";
import { tameUndiciPackages } from "../internals/undici-package.js";
import { Gateway } from "./gateway.js";
import { interceptIdentity } from "./identity.js";

// The patches may be those of another copy of this package, as when `register` is an ES module and
// the tests are CommonJS. So each run says how to make its gateways, under keys that copies share.
const MAKE_GATEWAY = Symbol.for("anyrt.sim.makeGateway");
const GATEWAY = Symbol.for("anyrt.sim.gateway");

type NetworkStage = Stage & { [MAKE_GATEWAY]?: (scene: Scene) => Gateway };
type NetworkScene = Scene & { stage: NetworkStage; [GATEWAY]?: Gateway | undefined };

function gatewayOf(scene: NetworkScene | undefined): Gateway | undefined {
  if (scene === undefined) return undefined;
  scene[GATEWAY] ??= scene.stage[MAKE_GATEWAY]?.(scene);
  return scene[GATEWAY];
}

function hooksOn(patches: Patches): Hooks<Gateway> {
  return new Hooks(patches, () => gatewayOf(patches.currentScene()));
}

/** `fetch` closes the socket of a response that is collected unread, which would be at any step. */
function postponeFinalizers(hooks: Hooks<Gateway>): void {
  hooks.replace(
    "FinalizationRegistry",
    mainGlobal.FinalizationRegistry.prototype,
    "register",
    (real) => {
      return function (target: object, ...rest: unknown[]) {
        hooks.current()?.retain(target);
        return real.call(this, target, ...rest);
      };
    },
  );
}

/** Intercepts Node's network modules and timers, unless that has been done. */
export function patchNetwork(patches: Patches): void {
  // Replacing these for each search would throw away V8's compiled code for Node's HTTP each time.
  lastingPatches().once("network", (lasting) => {
    const hooks = hooksOn(lasting);
    guardLateSockets();
    prepareFetch();
    adoptTimers(hooks);
    interceptSockets(hooks);
    interceptDatagrams(hooks);
    interceptDns(hooks);
    separateAgents(hooks);
    superviseParsers(hooks);
    interceptHeaders(hooks);
    interceptIdentity(hooks);
    postponeFinalizers(hooks);
  });
  patches.once("Node's timers", useNodeTimers);
}

/** Intercepts the packages that keep timers of their own, and waits for those that still load. */
export async function prepareNetwork(patches: Patches): Promise<void> {
  await Promise.all(tameUndiciPackages(hooksOn(patches)));
}

/** Puts Node's network modules and timers under one run. */
export function installNetwork(cluster: Cluster, { patches, stage }: SimulatedGlobals): void {
  patchNetwork(patches);
  Object.assign(stage, { [MAKE_GATEWAY]: (scene: Scene) => new Gateway(scene, cluster) });
  stage.cleanUps.push(routeFetch(hooksOn(patches)));
}
