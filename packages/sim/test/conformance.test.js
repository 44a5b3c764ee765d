import { testConformance } from "./conformance.js";

testConformance({ runs: 1, ioRuns: 1 });
