export { Runtime } from "./bridge.js";
export { pipeToQueue, receive, toStream, watchToStream } from "./from-channels.js";
export { runEffect, runEffectExit } from "./run-effect.js";
export { createEffectRuntime, type EffectRuntimeOptions, layer } from "./runtime.js";
export type { WithRuntimeOptions } from "./shared/options.js";
export { fromQueue, fromStream, type ReadAheadOptions, watchFromStream } from "./to-channels.js";
export { withRuntime } from "./with-runtime.js";
