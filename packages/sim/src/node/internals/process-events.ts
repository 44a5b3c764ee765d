// Programs add listeners to `process` at each start. Those must go with the boot that added them,
// and must never hear of the real process. Packages replace `process.on` and `process.emit` at will,
// so it is the table of listeners behind them that depends on who asks.

import type { EventEmitter } from "node:events";
import { realProcess } from "../../platform/platform.js";
import {
  currentProcess,
  intercept,
  outside,
  overlay,
  processObjects,
} from "../process/intercept.js";
import { builtin, expectMembers } from "./builtin.js";

type Fatal = (error: unknown, isRejection: boolean) => boolean;

const TABLE = ["_events", "_eventsCount"] as const;

/** Takes the place of the real listeners while Node tidies up after a host's exception. */
let deafEars: EventEmitter | undefined;

/** Gives each boot its own listeners on `process`, and its own uncaught exceptions. */
export function patchProcessEvents(): void {
  const real = realProcess!;
  expectMembers("process", real, [...TABLE, "_fatalException"]);
  for (const target of processObjects()) {
    for (const key of TABLE) overlay(target, key, () => deafEars ?? currentProcess()?.events);
  }

  const fatal = Reflect.get(real, "_fatalException") as Fatal;
  const ignoring = new (builtin("node:events").EventEmitter)().on("uncaughtException", () => {});
  intercept(real, "_fatalException", (process, [error, isRejection]: Parameters<Fatal>) => {
    process.uncaught(error, isRejection ? "unhandledRejection" : "uncaughtException");
    deafEars = ignoring;
    try {
      return outside(() => fatal(error, isRejection));
    } finally {
      deafEars = undefined;
    }
  });
}
