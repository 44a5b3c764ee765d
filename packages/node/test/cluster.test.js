import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { output } from "../../../test/support/programs.js";

const CLUSTER = fileURLToPath(new URL("./fixtures/udp-cluster.js", import.meta.url));

test("cluster workers that bind UDP port 0 get a socket each, and share a port that they name", async () => {
  const { own, asked, shared } = JSON.parse(await output(process.execPath, [CLUSTER]));
  expect(own[0]).not.toBe(own[1]);
  expect(shared).toEqual([asked, asked]);
});
