// A message between two ports of one thread goes by way of the real event loop. The simulation
// stands still for that, and what the port then hears is a step.

import { afterRealTurn } from "../../platform/real-turns.js";
import { currentProcess, intercept, USE_REAL } from "../process/intercept.js";
import type { PreparedStep, SimProcess } from "../process/sim-process.js";
import { builtin, expectMembers, internalModule } from "./builtin.js";

const DISPATCH = Symbol.for("nodejs.internal.kHybridDispatch");
/** Where Node keeps the ports that a message carries, while it is dispatched. */
const CARRIED = Symbol.for("nodejs.internal.kCurrentlyReceivingPorts");
/** A close takes the most: one turn to reach the peer, and one for the peer's own close. */
const TURNS_TO_ARRIVE = 3;

interface Port {
  [CARRIED]?: Port[] | undefined;
  [DISPATCH](...parameters: unknown[]): unknown;
  close(): void;
}

interface Owner {
  readonly process: SimProcess;
  readonly step: PreparedStep;
  /** The search may take the steps in any order, so each dispatches the oldest. */
  readonly inbox: Array<() => void>;
}

const owners = new WeakMap<Port, Owner>();

/** An open port is never collected, and keeps the real process alive if it has a listener. */
function adopt(process: SimProcess, port: Port): void {
  if (owners.has(port)) return;
  owners.set(port, { process, step: process.prepareStep("port.message"), inbox: [] });
  process.scene.stage.cleanUps.push(() => port.close());
}

function afterRealTurns(count: number, callback: () => void): void {
  if (count === 0) callback();
  else afterRealTurn(() => afterRealTurns(count - 1, callback));
}

function outwaitDelivery(process: SimProcess): typeof USE_REAL {
  const arrival = new Promise<() => void>((resolve) => {
    afterRealTurns(TURNS_TO_ARRIVE, () => resolve(() => {}));
  });
  process.scene.world.holdFor(arrival);
  return USE_REAL;
}

/** Node makes a port in native code, which then has JavaScript set up its table of listeners. */
function adoptNewPorts(prototype: Port): void {
  const { kEvents } = internalModule<{ kEvents: symbol }>("internal/event_target", ["kEvents"]);
  Object.defineProperty(prototype, kEvents, {
    configurable: true,
    set(this: Port, value: unknown) {
      Object.defineProperty(this, kEvents, { value, writable: true, enumerable: true });
      const process = currentProcess();
      if (process) adopt(process, this);
    },
  });
}

function dispatchInSteps(prototype: Port): void {
  const { executionAsyncResource } = builtin("node:async_hooks");
  const dispatch = Reflect.get(prototype, DISPATCH);
  prototype[DISPATCH] = function (...parameters) {
    const owner = owners.get(this);
    // The program's own `dispatchEvent` and `emit` stay synchronous.
    if (!owner || executionAsyncResource() !== this) return dispatch.apply(this, parameters);
    const carried = this[CARRIED];
    for (const port of carried ?? []) {
      if (owner.process.isOver) port.close();
      else adopt(owner.process, port);
    }
    if (owner.process.isOver) return true;
    owner.inbox.push(() => {
      this[CARRIED] = carried;
      dispatch.apply(this, parameters);
    });
    owner.step.take(() => owner.inbox.shift()!());
    return true;
  };
}

/** Makes the messages of the ports that a run has made arrive in steps, and in no virtual time. */
export function patchMessagePorts(): void {
  const prototype = builtin("node:worker_threads").MessagePort.prototype as unknown as Port;
  // Node calls `ref` when a port gets its first listener, and starts it.
  const causes = ["postMessage", "start", "ref", "close"];
  expectMembers("MessagePort.prototype", prototype, causes);
  adoptNewPorts(prototype);
  dispatchInSteps(prototype);
  for (const method of causes) intercept(prototype, method, outwaitDelivery);
}
