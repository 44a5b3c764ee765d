import { driverOf } from "@anyrt/core/kit";
import type { Adapter, Checks, DiskRunner, NetRunner, TestCase } from "./adapter.js";
import { badArguments } from "./cases/arguments.js";
import { broadcast } from "./cases/broadcast.js";
import { cancellation } from "./cases/cancellation.js";
import { contextChecks } from "./cases/context.js";
import { disk } from "./cases/disk.js";
import { driverChecks } from "./cases/driver.js";
import { eventLoop } from "./cases/event-loop.js";
import { locks } from "./cases/locks.js";
import { mpsc } from "./cases/mpsc.js";
import { cells } from "./cases/once-cell.js";
import { oneshot } from "./cases/oneshot.js";
import { platform, streams } from "./cases/platform.js";
import { reader } from "./cases/reader.js";
import { rng, SEED } from "./cases/rng.js";
import { root } from "./cases/root.js";
import { select } from "./cases/select.js";
import { stackChecks } from "./cases/stacks.js";
import { setMembers } from "./cases/set-members.js";
import { tasks } from "./cases/tasks.js";
import { tcp } from "./cases/tcp.js";
import { time } from "./cases/time.js";
import { udp } from "./cases/udp.js";
import { watch } from "./cases/watch.js";

function casesOf<Check>(
  groups: Readonly<Record<string, Readonly<Record<string, Check>>>>,
  run: (check: Check) => Promise<unknown>,
): TestCase[] {
  return Object.entries(groups).flatMap(([group, checks]) =>
    Object.entries(checks).map(([name, check]) => ({
      name: `${group}: ${name}`,
      run: () => run(check).then(() => {}),
    })),
  );
}

/** The contract of `AsyncRuntime`, as cases for any test runner. */
export function runtimeCases(adapter: Adapter): TestCase[] {
  const { create, virtualTime } = adapter;
  const groups: Record<string, Checks> = {
    tasks,
    "task set members": setMembers,
    cancellation,
    time,
    mpsc,
    oneshot,
    watch,
    broadcast,
    locks,
    "once cell": cells,
    select,
    platform,
    context: contextChecks(),
    stacks: stackChecks(),
    "bad arguments": badArguments,
    ...(virtualTime ? {} : { "event loop": eventLoop, streams }),
  };
  return [
    ...casesOf(groups, (check) => adapter.run(check, {})),
    ...casesOf({ rng }, (check) => adapter.run(check, { seed: SEED })),
    ...(virtualTime
      ? []
      : casesOf({ driver: driverChecks }, (check) => adapter.run((rt) => check(driverOf(rt)), {}))),
    ...(create ? casesOf({ root }, (check) => check(create)) : []),
  ];
}

/** The contract of `Net`, on the loopback interface. Names with "IPv6" need that to have "::1". */
export function netCases(run: NetRunner): TestCase[] {
  return casesOf({ tcp, reader, udp }, run);
}

/** The contract of `Disk`, apart from crashes. */
export function diskCases(run: DiskRunner): TestCase[] {
  return casesOf({ disk }, run);
}
