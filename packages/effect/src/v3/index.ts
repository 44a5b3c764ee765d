// The entry point `@anyrt/effect/v3`, for Effect 3.

export type { WithRuntimeOptions } from "../shared/options.js";
export { Runtime } from "./bridge.js";
export { runEffect, runEffectExit } from "./run-effect.js";
export { createEffectRuntime, type EffectRuntimeOptions, layer } from "./runtime.js";
export { withRuntime } from "./with-runtime.js";
