// Node's own modules, and programs that save `setTimeout` early, make real timers. Each is kept out
// of Node's lists and run by a virtual timer instead. The object stays Node's, so that every way to
// clear or refresh it works.

import type { TimerKind } from "../../globals/pending-timer.js";
import { type Patches, type Simulated, USE_REAL } from "../../globals/patches.js";
import { builtins } from "../../platform/platform.js";
import { internalModule } from "./builtin.js";
import type { Hooks } from "./hooks.js";
import type { Landlord, Tenant } from "./tenant.js";

/** A timer in virtual time. */
export interface VirtualTimer {
  set(): void;
  clear(): void;
  setRef(hasRef: boolean): void;
}

/** What the simulation does for the code that runs now. */
export interface TimerMaker extends Landlord {
  startTimer(kind: TimerKind, fire: () => void, delay: number): VirtualTimer;
}

const ADOPTION = Symbol("anyrt.adoption");

interface RealTimer {
  [ADOPTION]?: Adoption | undefined;
  _destroyed: boolean;
  hasRef(): boolean;
}

interface Timeout extends RealTimer {
  _idleNext: unknown;
  _idleTimeout: number;
  _onTimeout: ((...values: unknown[]) => void) | null | undefined;
  _timerArgs: unknown[] | undefined;
  _repeat: number | null;
}

interface Immediate extends RealTimer {
  _onImmediate(...values: unknown[]): void;
  _argv: unknown[] | undefined;
}

type Class = { prototype: object };
const timers = internalModule<{ Timeout: Class; Immediate: Class; immediateQueue: object }>(
  "internal/timers",
  ["Timeout", "Immediate", "immediateQueue"],
);
const lists = internalModule<object>("internal/linkedlist");
const timersModule = builtins("node: true")("node:timers");
const publicTimers = { ...timersModule };
const clearTimeout = publicTimers.clearTimeout as (timer: unknown) => void;
const clearImmediate = publicTimers.clearImmediate as (timer: unknown) => void;

/** The tie between a real timer and the virtual one that runs it. */
class Adoption implements Tenant {
  readonly virtual: VirtualTimer;
  /** Whether it was refreshed since it last fired. */
  isArmed = true;

  constructor(
    readonly maker: TimerMaker,
    private readonly real: RealTimer,
    private readonly kind: TimerKind,
    readonly delay: number,
  ) {
    real[ADOPTION] = this;
    this.virtual = maker.startTimer(kind, () => this.fire(), delay);
    this.virtual.setRef(real.hasRef());
    maker.admit(this);
  }

  end(): void {
    this.real[ADOPTION] = undefined;
    this.virtual.clear();
    this.maker.dismiss(this);
  }

  evict(): void {
    if (this.kind === "setImmediate") clearImmediate(this.real);
    else retire(this.real as Timeout);
  }

  private fire(): void {
    if (this.kind === "setImmediate") return runImmediate(this.real as Immediate);
    const timeout = this.real as Timeout;
    this.isArmed = this.kind === "setInterval";
    try {
      timeout._onTimeout?.(...(timeout._timerArgs ?? []));
    } finally {
      if (!this.isArmed && timeout[ADOPTION] === this) retire(timeout);
    }
  }
}

/** Leaves a timeout as Node does one that has fired, which `refresh` can start again. */
function retire(timeout: Timeout): void {
  const { _onTimeout, _timerArgs, _idleTimeout } = timeout;
  timeout._onTimeout ??= () => {};
  clearTimeout(timeout);
  Object.assign(timeout, { _onTimeout, _timerArgs, _idleTimeout });
}

function runImmediate(immediate: Immediate): void {
  const callback: Immediate["_onImmediate"] = Reflect.get(immediate, "_onImmediate");
  const values = immediate._argv ?? [];
  clearImmediate(immediate);
  callback.apply(immediate, values);
}

/** The timer that drops Node's cached Date header comes at real instants, and must stay real. */
function isDateCacheTimer(timeout: Timeout): boolean {
  return !timeout.hasRef() && timeout._onTimeout?.name === "resetCache";
}

function adoptTimeouts(hooks: Hooks<TimerMaker>): void {
  hooks.replace("internal/linkedlist", lists, "append", (real) => {
    return function (list: object, timeout: Timeout) {
      const adoption = timeout[ADOPTION];
      if (adoption?.delay === timeout._idleTimeout) {
        adoption.isArmed = true;
        return adoption.virtual.set();
      }
      adoption?.end();
      const isInRealList = timeout._idleNext && timeout._idleNext !== timeout;
      const maker = isInRealList ? undefined : hooks.current();
      if (!maker || isDateCacheTimer(timeout)) return real.call(this, list, timeout);
      const kind = timeout._repeat ? "setInterval" : "setTimeout";
      return new Adoption(maker, timeout, kind, timeout._idleTimeout);
    };
  });
}

function adoptImmediates(hooks: Hooks<TimerMaker>): void {
  hooks.replace("immediateQueue", timers.immediateQueue, "append", (real) => {
    return function (immediate: Immediate) {
      const maker = hooks.current();
      return maker ? new Adoption(maker, immediate, "setImmediate", 0) : real.call(this, immediate);
    };
  });
}

/** The global functions give Node's own objects too, since any function may be given any timer. */
export function useNodeTimers(patches: Patches): void {
  const functions: Record<string, Simulated> = {};
  for (const kind of ["setTimeout", "setInterval", "setImmediate"] as const) {
    functions[kind] = ({ stage }, ...parameters): unknown =>
      stage.simulatesNode ? Reflect.apply(publicTimers[kind], undefined, parameters) : USE_REAL;
  }
  patches.route(globalThis, functions);
  patches.route(timersModule, functions);
}

/** Runs every timer that is made while `hooks.current` gives a maker in virtual time. */
export function adoptTimers(hooks: Hooks<TimerMaker>): void {
  adoptTimeouts(hooks);
  adoptImmediates(hooks);
  for (const queue of [lists, timers.immediateQueue]) {
    hooks.replace("a list of timers", queue, "remove", (real) => {
      return function (timer: RealTimer) {
        timer[ADOPTION]?.end();
        return real.call(this, timer);
      };
    });
  }
  for (const { prototype } of [timers.Timeout, timers.Immediate]) {
    for (const method of ["ref", "unref"] as const) {
      hooks.replace<RealTimer>("a timer", prototype, method, (real) => {
        return function () {
          this[ADOPTION]?.virtual.setRef(method === "ref");
          return real.call(this);
        };
      });
    }
  }
}
