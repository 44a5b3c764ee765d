export {
  type Adapter,
  adapterFor,
  type CaseOptions,
  type DiskRunner,
  type NetRunner,
  type TestCase,
} from "./adapter.js";
export { type Report, runCases } from "./run.js";
export { diskCases, netCases, runtimeCases } from "./suite.js";
