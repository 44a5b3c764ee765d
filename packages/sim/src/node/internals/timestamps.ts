// Node's `File` and `Event` read the real clocks as they are made, through functions of their own.

import { currentProcess } from "../process/intercept.js";
import { builtin, internalModule, lacking } from "./builtin.js";

type Class = new (...parameters: unknown[]) => object;

/** The constructor gives its options to its base class. */
function stampFiles(): void {
  const { File } = builtin("node:buffer");
  const Base = new Proxy(Object.getPrototypeOf(File) as Class, {
    construct(Blob, parameters: [unknown, FilePropertyBag?], subclass) {
      const file = Reflect.construct(Blob, parameters, subclass) as object;
      const value = currentProcess()?.scene.machine.wallClock();
      if (value === undefined || parameters[1]?.lastModified !== undefined) return file;
      return Object.defineProperty(file, "lastModified", { value, configurable: true });
    },
  });
  Object.setPrototypeOf(File, Base);
}

/** The constructor assigns the event's type, which a setter on the prototype hears. */
function stampEvents(): void {
  const { Event } = internalModule<{ Event: Class }>("internal/event_target", ["Event"]);
  const { performance } = builtin("node:perf_hooks");
  const sample = new Event("sample");
  const keys = Object.getOwnPropertySymbols(sample);
  const typeKey = keys.find((key) => Reflect.get(sample, key) === "sample");
  if (typeKey === undefined) throw lacking("a symbol for the type of an Event");
  Object.defineProperty(Event.prototype, typeKey, {
    configurable: true,
    set(this: object, value: string) {
      Object.defineProperty(this, typeKey, { value, writable: true, enumerable: true });
      if (!currentProcess()) return;
      Object.defineProperty(this, "timeStamp", { value: performance.now(), configurable: true });
    },
  });
}

/** Dates the files and events that a simulation makes by its host's clock. */
export function patchTimestamps(): void {
  stampFiles();
  stampEvents();
}
