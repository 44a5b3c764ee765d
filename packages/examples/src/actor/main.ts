// npm run actor

import { createNodeRuntime } from "@anyrt/node";
import { startClickActor } from "./clicks.js";

await using rt = createNodeRuntime();
const { sender, task } = startClickActor(rt, 200, console.log);
for (const pause of [500, 0, 500, 0]) {
  await sender.send(rt, { kind: "click" });
  await rt.sleep(pause);
}
sender.close();
await task;
console.log("the actor has ended");
