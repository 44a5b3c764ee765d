import type { Patches } from "./patches.js";
import type { Scene } from "./scene.js";

type Callback = (error: null, value: unknown) => void;

/** Gives `value` the way Node's random functions do: to a final callback, or else by returning. */
function deliver(value: unknown, parameters: readonly unknown[]): unknown {
  const callback = parameters.at(-1);
  if (typeof callback !== "function") return value;
  return queueMicrotask(() => (callback as Callback)(null, value));
}

function numbersIn(parameters: readonly unknown[]): number[] {
  return parameters.filter((parameter) => typeof parameter === "number");
}

function fill(
  { stage }: Scene,
  target: ArrayBufferView | ArrayBuffer,
  ...rest: unknown[]
): unknown {
  const view = ArrayBuffer.isView(target) ? target : new Uint8Array(target);
  const unit = (view as Partial<Uint8Array>).BYTES_PER_ELEMENT ?? 1;
  const [offset = 0, size = view.byteLength / unit - offset] = numbersIn(rest);
  stage.fillRng.fill(new Uint8Array(view.buffer, view.byteOffset + offset * unit, size * unit));
  return deliver(target, rest);
}

function randomBytes({ stage }: Scene, size: number, ...rest: unknown[]): unknown {
  return deliver(stage.fillRng.fill(Buffer.alloc(size)), rest);
}

function randomInt({ rng }: Scene, ...parameters: unknown[]): unknown {
  const bounds = numbersIn(parameters);
  const [min, max] = bounds.length === 1 ? [0, bounds[0]] : bounds;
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
  patches.route(crypto, { getRandomValues: fill, randomUUID });
  patches.route(patches.load("node:crypto"), {
    randomBytes,
    randomFill: fill,
    randomFillSync: fill,
    randomInt,
    randomUUID,
    randomUUIDv7,
  });
}
