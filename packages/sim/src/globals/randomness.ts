import { type Patches, USE_REAL } from "./patches.js";
import type { Scene } from "./scene.js";

type Callback = (error: null, value: unknown) => void;

/** Node's limits for `randomBytes`, `getRandomValues` and `randomInt`. */
const MOST_BYTES = 2 ** 31 - 1;
const MOST_VALUE_BYTES = 65_536;
const MOST_CHOICES = 2 ** 48 - 1;

/** Gives `value` the way Node's random functions do: to a final callback, or else by returning. */
function deliver(value: unknown, parameters: readonly unknown[]): unknown {
  const callback = parameters.at(-1);
  if (typeof callback !== "function") return value;
  return queueMicrotask(() => (callback as Callback)(null, value));
}

function numbersIn(parameters: readonly unknown[]): number[] {
  return parameters.filter((parameter) => typeof parameter === "number");
}

// A call that is not valid is left to the real function, which has the right error for it.
function isCount(value: unknown, most: number): value is number {
  return typeof value === "number" && value >= 0 && value <= most;
}

function fill(
  { stage }: Scene,
  target: ArrayBufferView | ArrayBuffer,
  ...rest: unknown[]
): unknown {
  if (typeof target?.byteLength !== "number") return USE_REAL;
  const view = ArrayBuffer.isView(target) ? target : new Uint8Array(target);
  const unit = (view as Partial<Uint8Array>).BYTES_PER_ELEMENT ?? 1;
  const [offset = 0, size = view.byteLength / unit - offset] = numbersIn(rest);
  const length = view.byteLength / unit;
  if (!isCount(offset, length) || !isCount(size, length - offset)) return USE_REAL;
  stage.fillRng.fill(new Uint8Array(view.buffer, view.byteOffset + offset * unit, size * unit));
  return deliver(target, rest);
}

function getRandomValues(scene: Scene, target: ArrayBufferView): unknown {
  const isOfIntegers =
    ArrayBuffer.isView(target) && /Int|Uint/.test(Object.prototype.toString.call(target));
  return isOfIntegers && target.byteLength <= MOST_VALUE_BYTES ? fill(scene, target) : USE_REAL;
}

function randomBytes({ stage }: Scene, size: unknown, ...rest: unknown[]): unknown {
  if (!isCount(size, MOST_BYTES)) return USE_REAL;
  return deliver(stage.fillRng.fill(Buffer.alloc(size)), rest);
}

function randomInt({ rng }: Scene, ...parameters: unknown[]): unknown {
  const bounds = numbersIn(parameters);
  const [min, max] = bounds.length === 1 ? [0, bounds[0]] : bounds;
  const areWhole = Number.isSafeInteger(min) && Number.isSafeInteger(max);
  if (!areWhole || !isCount(max! - min! - 1, MOST_CHOICES - 1)) return USE_REAL;
  return deliver(rng.int(min!, max!), parameters);
}

function randomUUID({ rng }: Scene): string {
  return rng.uuid();
}

/** The first 48 bits are the time, and the next four the version. */
function randomUUIDv7({ rng, machine }: Scene): string {
  const time = machine.wallClock().toString(16).padStart(12, "0");
  return `${time.slice(0, 8)}-${time.slice(8)}-7${rng.uuid().slice(15)}`;
}

/** Routes `Math.random` and the random functions of both `crypto` modules to the seed. */
export function patchRandomness(patches: Patches): void {
  patches.route(Math, { random: ({ rng }) => rng.float() });
  patches.route(crypto, { getRandomValues, randomUUID });
  patches.route(patches.load("node:crypto"), {
    randomBytes,
    pseudoRandomBytes: randomBytes,
    randomFill: fill,
    randomFillSync: fill,
    randomInt,
    randomUUID,
    randomUUIDv7,
  });
}
