// `fetch`, `WebSocket` and `EventSource` stay Node's own, but send through a dispatcher that pools
// sockets and keeps a wheel of timers for the whole process. So each boot gets a dispatcher of its
// own, from a private copy of Node's undici whose wheel is replaced by plain timers.

import type { Patches } from "../../globals/patches.js";
import { builtins } from "../../platform/platform.js";
import { expectMembers, internalBinding, internalModule, lacking } from "./builtin.js";
import type { Hooks } from "./hooks.js";
import type { Landlord, Tenant } from "./tenant.js";
import { plainTimer } from "./undici-package.js";

/** What the simulation does for the code that runs now. */
export interface FetchHost extends Landlord {
  /** The program is making a request, such as "POST /charge". */
  noteRequest(request: string): void;
}

interface Dispatcher {
  dispatch(options: { method: string; path: string }, handler: unknown): boolean;
}

interface Copy {
  readonly Agent: new (options: unknown) => Dispatcher;
  readonly wheel: object;
  readonly kParser: symbol;
}

const UNDICI = "internal/deps/undici/undici";
const EXPORTS =
  "{ Agent: require_agent(), wheel: require_timers(), kParser: require_symbols().kParser }";
/** Dispatchers that only pool sockets. Any other, such as a mock, does what the program meant. */
const PLAIN = new Set(["Agent", "EnvHttpProxyAgent", "Dispatcher1Wrapper"]);
/** Node's buffer of timings holds 250, and takes a step of its own when it overflows. */
const TIMINGS_KEPT = 200;

const load = builtins("node: true");
/** The global object that Node's own modules see. Under Jest, a test has another. */
export const mainGlobal = load("node:vm").runInThisContext("globalThis") as typeof globalThis;
const { natives } = internalBinding<{ natives: Record<string, string> }>("builtins", ["natives"]);
const source = natives[UNDICI] ?? "";
const dispatcherKey = Symbol.for(/undici\.globalDispatcher\.\d+/.exec(source)?.[0] ?? "");

/** Compiles at once, where the real one would use a thread and real time. */
const promptWebAssembly = Object.assign(Object.create(WebAssembly) as object, {
  compile: (bytes: BufferSource) => new WebAssembly.Module(bytes),
  instantiate: (module: WebAssembly.Module, imports: WebAssembly.Imports) =>
    new WebAssembly.Instance(module, imports),
});

let copy: Copy | undefined;
let dispatchCount = 0;

function makeCopy(): Copy {
  const parameters = ["module", "require", "WebAssembly"];
  const evaluate = load("node:vm").compileFunction(`${source}\nreturn ${EXPORTS};`, parameters, {
    filename: `node:${UNDICI}`,
  });
  const made = evaluate({ exports: {} }, load, promptWebAssembly) as Copy;
  expectMembers("undici's timers", made.wheel, ["setTimeout", "setFastTimeout"]);
  Object.assign(made.wheel, { setTimeout: plainTimer, setFastTimeout: plainTimer });
  return made;
}

/** One boot's stand-in for a global dispatcher. */
class StandIn implements Tenant {
  readonly agent: Dispatcher;

  constructor(
    private readonly host: FetchHost,
    private readonly all: Map<FetchHost, StandIn>,
    original: Dispatcher,
  ) {
    copy ??= makeCopy();
    const key = Object.getOwnPropertySymbols(original).find((own) => own.description === "options");
    const { interceptors: _, ...options } = Object(key && Reflect.get(original, key)) as {
      interceptors?: unknown;
    };
    this.agent = new copy.Agent(options);
    all.set(host, this);
    host.admit(this);
  }

  evict(): void {
    this.all.delete(this.host);
  }
}

const routedBy = new WeakMap<Dispatcher, Patches>();

function route(dispatcher: Dispatcher, hooks: Hooks<FetchHost>): void {
  if (routedBy.get(dispatcher) === hooks.patches || !PLAIN.has(dispatcher.constructor.name)) return;
  routedBy.set(dispatcher, hooks.patches);
  const standIns = new Map<FetchHost, StandIn>();
  const real = dispatcher.dispatch.bind(dispatcher);
  const value: Dispatcher["dispatch"] = (options, handler) => {
    const host = hooks.current();
    if (!host) return real(options, handler);
    if (dispatchCount++ % TIMINGS_KEPT === 0) mainGlobal.performance.clearResourceTimings();
    host.noteRequest(`${options.method} ${options.path}`);
    const { agent } = standIns.get(host) ?? new StandIn(host, standIns, dispatcher);
    return agent.dispatch(options, handler);
  };
  hooks.patches.set(dispatcher, "dispatch", value);
}

/** Loads Node's undici, and checks that a copy of it can be made. */
export function prepareFetch(): void {
  internalModule(UNDICI, ["fetch"]);
  const missing = EXPORTS.match(/require_\w+/g)!.find((name) => !source.includes(`var ${name} =`));
  if (missing) throw lacking(`${missing} in its undici`);
  if (!Reflect.has(mainGlobal, dispatcherKey)) throw lacking("a global dispatcher for fetch");
}

/** Routes the dispatcher that is global now. The result undoes a run's `setGlobalDispatcher`. */
export function routeFetch(hooks: Hooks<FetchHost>): () => void {
  const dispatcher = Reflect.get(mainGlobal, dispatcherKey) as Dispatcher;
  route(dispatcher, hooks);
  dispatchCount = 0;
  return () => Reflect.set(mainGlobal, dispatcherKey, dispatcher);
}

/** Frees the WebAssembly memory of the parser that the copy may have put on `socket`. */
export function freeFetchParser(socket: object): void {
  if (copy) (Reflect.get(socket, copy.kParser) as { destroy(): void } | undefined)?.destroy();
}
