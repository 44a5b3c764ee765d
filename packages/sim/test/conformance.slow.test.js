import { testConformance } from "./conformance.js";

testConformance({ runs: 150, ioRuns: 20 });
