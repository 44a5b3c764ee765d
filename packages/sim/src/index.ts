export { explore, type ExploreResult, simulate, type SimulationResult } from "./explore.js";
export { type FailureKind, SimulationFailure } from "./failure.js";
export type { ExploreOptions, SimulateOptions, StrategyName } from "./options.js";
export type { Sim, SimBody } from "./sim.js";
export { toChromeTrace } from "./trace/chrome.js";
export { toHtml } from "./trace/html.js";
export type { Trace, TraceNote, TraceStep } from "./trace/trace.js";
