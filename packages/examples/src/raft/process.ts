// One real node. Its arguments are its name, its directory, and the cluster's addresses as JSON.

import type { Address } from "@anyrt/core";
import { createNodeRuntime, nodeDisk, nodeNet } from "@anyrt/node";
import { runNode } from "./node.js";

const [name = "", directory = "", addresses = "{}"] = process.argv.slice(2);
const cluster = JSON.parse(addresses) as Record<string, Address>;
const observer = {
  elected: (leader: string, term: number) => console.log(`${leader} leads term ${term}`),
};

// It must not outlive the program that started it.
process.on("disconnect", () => process.exit());
await runNode(createNodeRuntime(), {
  name,
  cluster,
  net: nodeNet,
  disk: nodeDisk(directory),
  observer,
});
