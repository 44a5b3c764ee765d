// A zlib stream gives each chunk to the thread pool. Here the chunk is processed at once, and the
// stream hears of that in a step.

import { intercept } from "../process/intercept.js";
import { builtin, expectMembers, type Internal, internalBinding, lacking } from "./builtin.js";

interface Handle {
  init(...parameters: unknown[]): unknown;
  writeSync(...parameters: unknown[]): void;
  onerror(...failure: unknown[]): void;
}

type Native = { prototype: Handle };

/** Node gives every handle the same function to call after a write, and keeps it private. */
function findCallback({ prototype }: Native): (this: Handle) => void {
  const init = Reflect.get(prototype, "init");
  let callback: unknown;
  prototype.init = function (...parameters) {
    callback = parameters.find((parameter) => typeof parameter === "function");
    return init.apply(this, parameters);
  };
  try {
    builtin("node:zlib").deflateSync("");
  } finally {
    prototype.init = init;
  }
  if (callback === undefined) throw lacking("a callback in the init of a zlib handle");
  return callback as () => void;
}

/** Makes the asynchronous forms of `zlib` finish in steps. */
export function patchZlib(): void {
  const binding = internalBinding<Internal & { Zlib: Native }>("zlib", ["Zlib"]);
  expectMembers("Zlib.prototype", binding.Zlib.prototype, ["init", "write", "writeSync"]);
  const afterWrite = findCallback(binding.Zlib);
  for (const member of Object.values(binding)) {
    const { prototype } = Object(member) as Partial<Native>;
    if (prototype === undefined || !("writeSync" in prototype)) continue;
    intercept(prototype, "write", (process, parameters: unknown[], handle: Handle) => {
      const onerror = Reflect.get(handle, "onerror");
      let finish = (): void => afterWrite.call(handle);
      handle.onerror = (...failure) => {
        finish = () => onerror.apply(handle, failure);
      };
      handle.writeSync(...parameters);
      handle.onerror = onerror;
      process.prepareStep("zlib").take(finish);
    });
  }
}
