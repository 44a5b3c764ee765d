import { builtin } from "../internals/builtin.js";
import { patchFileBinding } from "../internals/fs-binding.js";
import { patchWatchers } from "../internals/fs-watchers.js";
import { patchPolling } from "./poll.js";

let isPatched = false;

/** Makes `fs` work on the files of the simulated process that calls it, once. */
export function patchFs(): void {
  if (isPatched) return;
  patchFileBinding();
  patchWatchers();
  patchPolling();
  builtin("node:module").syncBuiltinESMExports();
  isPatched = true;
}
