// npm run mini-redis -- --port 6379 [--max-connections 1000]

import { parseArgs } from "node:util";
import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { runProgram, wholeNumber } from "../command-line.js";
import { interruption } from "../signals.js";
import { serveRedis } from "./server.js";

/** How long clients get to take their last replies. */
const GRACE_MS = 5000;

await runProgram("mini-redis", async () => {
  const { values } = parseArgs({
    options: {
      port: { type: "string", default: "6379" },
      "max-connections": { type: "string", default: "1000" },
    },
  });
  const port = wholeNumber("port", values.port, 0, 65_535);
  const maxConnections = wholeNumber("max-connections", values["max-connections"], 1, 1_000_000);

  await using rt = createNodeRuntime();
  const listener = await nodeNet.listen(rt, { host: "127.0.0.1", port });
  const [stop, shutdown] = rt.watch(undefined);
  const server = rt.spawn((rt) => serveRedis(rt, listener, { maxConnections, shutdown }));
  const interrupted = interruption();
  console.log(`mini-redis is listening on 127.0.0.1:${listener.address.port}`);

  await Promise.race([interrupted, server]);
  stop.close();
  await rt.timeout(GRACE_MS, (rt) => server.join(rt));
  console.log("mini-redis has stopped");
});
