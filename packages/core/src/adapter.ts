// The entry point `@anyrt/core/adapter`: what an adapter needs and no more, so that it loads quickly.

export { runtimeOn } from "./create-runtime.js";
export { HostClock } from "./host/clock.js";
export { type AsyncHooks, contextsOf } from "./host/contexts.js";
export { callSurely, realTimer } from "./host/fake-timers.js";
