// npm run udp-echo

import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { echo, roundTrip } from "./echo.js";

const LOOPBACK = { host: "127.0.0.1", port: 0 };

await using rt = createNodeRuntime();
const server = await nodeNet.bindUdp(rt, LOOPBACK);
rt.spawn((rt) => echo(rt, server));

using client = await nodeNet.bindUdp(rt, LOOPBACK);
await client.connect(rt, server.address);
console.log(`echoed: ${await rt.timeout(5000, (rt) => roundTrip(rt, client, "hello"))}`);
