import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime } from "@anyrt/node";
import { runSuite } from "./suite.js";

console.log(await runSuite({ node: createNodeRuntime, effect: createEffectRuntime }));
