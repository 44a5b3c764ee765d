import { builtin } from "../internals/builtin.js";
import { patchFileBinding } from "../internals/fs-binding.js";
import { patchWatchers } from "../internals/fs-watchers.js";
import { intercept } from "../process/intercept.js";
import { patchPolling } from "./poll.js";

let isPatched = false;

/** Node's own `Blob` of a file would read the real one, from native code. */
function readAsBlob(_: unknown, [path, options]: [string, BlobPropertyBag?]): Blob {
  return new Blob([builtin("node:fs").readFileSync(path)], options);
}

/** Makes `fs` work on the files of the simulated process that calls it, once. */
export function patchFs(): void {
  if (isPatched) return;
  patchFileBinding();
  patchWatchers();
  patchPolling();
  const fs = builtin("node:fs");
  intercept(fs, "openAsBlobSync", readAsBlob);
  intercept(fs, "openAsBlob", (process, given: [string]) =>
    Promise.resolve(readAsBlob(process, given)),
  );
  builtin("node:module").syncBuiltinESMExports();
  isPatched = true;
}
