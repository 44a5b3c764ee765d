// One read can make TLS or HTTP/2 call JavaScript many times, and Node runs ticks and promises after
// each call. It leaves that out when JavaScript began the read, as it does here. A program would
// then see a stream end before its `await` of the headers had resumed. So a hook puts it back.

import { builtins, realProcess } from "../../platform/platform.js";
import { expectMembers, internalModule } from "./builtin.js";

const asyncHooks = builtins("node: true")("node:async_hooks");
expectMembers("process", realProcess, ["_tickCallback"]);
const runNextTicks = Reflect.get(realProcess!, "_tickCallback") as () => void;
const { popAsyncContext } = internalModule<{ popAsyncContext: (id: number) => void }>(
  "internal/async_hooks",
  ["popAsyncContext"],
);

/** A read that is under way. */
interface Read {
  /** Calls with this id go to the handle, and not to the program. */
  readonly handleId: number;
  readonly afterwards: Array<() => void>;
  depth: number;
}

let read: Read | undefined;

/** The HTTP parser asks Node not to run them. */
function isInParser(): boolean {
  return Reflect.get(asyncHooks.executionAsyncResource(), "type") === "HTTPINCOMINGMESSAGE";
}

function runTicks({ afterwards }: Read, id: number): void {
  try {
    runNextTicks();
  } catch (error) {
    // An error that leaves a hook ends the process, as does a stack of contexts that is left uneven.
    while (asyncHooks.executionAsyncId() !== id) popAsyncContext(asyncHooks.executionAsyncId());
    afterwards.push(() => {
      throw error;
    });
  }
}

const hook = asyncHooks.createHook({
  before() {
    read!.depth++;
  },
  after(id) {
    if (read!.depth === 1 && id !== read!.handleId && !isInParser()) runTicks(read!, id);
    read!.depth--;
  },
});

/** Does `deliver`, which gives bytes to the native layer over the handle with the id `handleId`. */
export function readNatively(handleId: number, deliver: () => void): void {
  const afterwards: Read["afterwards"] = [];
  read = { handleId, afterwards, depth: 0 };
  hook.enable();
  try {
    deliver();
  } finally {
    hook.disable();
    read = undefined;
    for (const callback of afterwards) realProcess!.nextTick(callback);
  }
}

/** Calls back soon, but not in the middle of native code. */
export function afterNativeCode(callback: () => void): void {
  if (read) read.afterwards.push(callback);
  else realProcess!.nextTick(callback);
}
