import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { explore } from "@anyrt/sim";
import { expect, onTestFinished, test } from "vitest";
import { rejection } from "../../../test/support/runtimes.js";
import { payOnce } from "../dist/double-charge/scenario.js";
import { checkout, checkoutWithKey } from "../dist/double-charge/shop.js";

const options = { node: true, seed: 1, runs: 50 };

test("the double charge is found, shrunk to one fault, drawn and replayed", async () => {
  const folder = mkdtempSync(join(tmpdir(), "double-charge-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const trace = join(folder, "failure.html");

  const { message, replay } = await rejection(explore(payOnce(checkout), { ...options, trace }));
  expect(message).toContain("The card was charged 2 times");
  expect(message.match(/\[fault\]/g)).toHaveLength(1);
  expect(message.match(/shop -> pay: POST \/charge {2}/g)).toHaveLength(2);
  expect(readFileSync(trace, "utf8")).toContain("POST /charge");

  const again = await rejection(explore(payOnce(checkout), { node: true, replay }));
  expect(again.message).toContain("The card was charged 2 times");
});

test("with an idempotency key, the same search passes", async () => {
  const { runs } = await explore(payOnce(checkoutWithKey), options);
  expect(runs).toBe(50);
});
