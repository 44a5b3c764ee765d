import type { Patches } from "./patches.js";
import type { Scene } from "./scene.js";

type Format = (date?: number | Date) => string;

/** The part of `Temporal` that is needed here. */
interface TemporalApi {
  readonly Now: { timeZoneId(): string };
  readonly Instant: {
    fromEpochMilliseconds(ms: number): { toZonedDateTimeISO(zone: unknown): ZonedDateTime };
  };
}

interface ZonedDateTime {
  toPlainDateTime(): unknown;
  toPlainDate(): unknown;
  toPlainTime(): unknown;
}

function nanoseconds({ machine }: Scene): bigint {
  return BigInt(Math.round(machine.now() * 1e6));
}

function hrtime(scene: Scene, [seconds, nanos]: [number, number] = [0, 0]): [number, number] {
  const elapsed = nanoseconds(scene) - BigInt(seconds) * 1_000_000_000n - BigInt(nanos);
  return [Number(elapsed / 1_000_000_000n), Number(elapsed % 1_000_000_000n)];
}

function patchDate(patches: Patches): void {
  const RealDate = Date;
  patches.route(RealDate, { now: ({ machine }) => machine.wallClock() });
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

/** A formatter that is given no date reads the clock itself. */
function patchIntl(patches: Patches): void {
  const { prototype } = Intl.DateTimeFormat;
  const format = Object.getOwnPropertyDescriptor(prototype, "format");
  const formatToParts = Reflect.get(prototype, "formatToParts");
  const orNow = (date: number | Date | undefined): number | Date | undefined =>
    date === undefined ? patches.currentScene()?.machine.wallClock() : date;
  patches.define(prototype, "format", {
    get(): Format {
      const real = format!.get!.call(this) as Format;
      return (date) => real(orNow(date));
    },
  });
  patches.set(prototype, "formatToParts", function (this: object, date?: number | Date) {
    return formatToParts.call(this, orNow(date));
  });
}

function patchTemporal(patches: Patches, { Now, Instant }: TemporalApi): void {
  const instant = ({ machine }: Scene): ReturnType<typeof Instant.fromEpochMilliseconds> =>
    Instant.fromEpochMilliseconds(machine.wallClock());
  const zoned = (scene: Scene, zone: unknown = Now.timeZoneId()): ZonedDateTime =>
    instant(scene).toZonedDateTimeISO(zone);
  patches.route(Now, {
    instant,
    zonedDateTimeISO: zoned,
    plainDateTimeISO: (scene, zone: unknown) => zoned(scene, zone).toPlainDateTime(),
    plainDateISO: (scene, zone: unknown) => zoned(scene, zone).toPlainDate(),
    plainTimeISO: (scene, zone: unknown) => zoned(scene, zone).toPlainTime(),
  });
}

/** Routes `Date`, `Intl`, `Temporal.Now` and `process.hrtime` to the calling machine's clock. */
export function patchClocks(patches: Patches): void {
  const { Temporal } = globalThis as { Temporal?: TemporalApi };
  patchDate(patches);
  patchIntl(patches);
  if (Temporal) patchTemporal(patches, Temporal);
  patches.route(process.hrtime, { bigint: nanoseconds });
  patches.route(process, { hrtime });
}
