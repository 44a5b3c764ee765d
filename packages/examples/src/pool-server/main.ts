// npm run pool-server

import { createNodeRuntime, createPool, nodeNet } from "@anyrt/node";
import { createClient, serveListener, streamTransport } from "@anyrt/rpc";
import { HashService } from "./service.js";

await using rt = createNodeRuntime();
await using pool = createPool<typeof import("./work.js")>(new URL("./work.js", import.meta.url));
const { address } = serveListener(
  rt,
  await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 }),
  new HashService(pool),
);

const { api } = createClient<HashService>(rt, streamTransport(await nodeNet.connect(rt, address)));
const hashing = rt.spawn((rt) => api.hash(rt, "secret"));
let pings = 0;
for (; hashing.state === "running"; pings++) {
  await api.ping(rt);
  await rt.sleep(5);
}
console.log(`hash ${await hashing}, with ${pings} pings answered meanwhile`);
