import type { Patches } from "./patches.js";
import type { Scene } from "./scene.js";

function nanoseconds({ machine }: Scene): bigint {
  return BigInt(Math.round(machine.now() * 1e6));
}

function hrtime(scene: Scene, [seconds, nanos]: [number, number] = [0, 0]): [number, number] {
  const elapsed = nanoseconds(scene) - BigInt(seconds) * 1_000_000_000n - BigInt(nanos);
  return [Number(elapsed / 1_000_000_000n), Number(elapsed % 1_000_000_000n)];
}

/** Routes `Date`, `performance.now` and `process.hrtime` to the calling task's clock. */
export function patchClocks(patches: Patches): void {
  const RealDate = Date;
  patches.route(RealDate, { now: ({ machine }) => machine.wallClock() });
  patches.route(performance, { now: ({ machine }) => machine.now() });
  patches.route(process.hrtime, { bigint: nanoseconds });
  patches.route(process, { hrtime });

  const RoutedDate = new Proxy(RealDate, {
    construct(_, parameters, newTarget): object {
      const scene = parameters.length === 0 ? patches.currentScene() : undefined;
      const actual = scene ? [scene.machine.wallClock()] : parameters;
      return Reflect.construct(RealDate, actual, newTarget) as object;
    },
    apply: (): string => new RoutedDate().toString(),
  });
  patches.set(globalThis, "Date", RoutedDate);
  patches.set(RealDate.prototype, "constructor", RoutedDate);
}
