// The places where `net` and `tls` would make a real handle, and are given a simulated one.

import type { Server, Socket } from "node:net";
import { builtins } from "../../platform/platform.js";
import { expectMembers, internalBinding, internalModule } from "./builtin.js";
import type { Hooks } from "./hooks.js";
import { OWNER } from "./owner.js";
import type { Place, ServerHandle } from "./server-handle.js";
import { StreamHandle } from "./stream-handle.js";

/** What the simulation does for the code that runs now. */
export interface SocketMaker {
  makeStream(): StreamHandle;
  makeServer(place: Place): ServerHandle;
  /** Whether `handle` belongs to a run that is over, or to a boot that has crashed. */
  isStale(handle: StreamHandle): boolean;
  /** Native code is about to put work off to a turn of the real event loop. */
  expectRealTurns(): void;
  /** The program writes `data` to `handle`, or to the TLS layer over it. */
  noteWrite(handle: StreamHandle, data: string | Uint8Array): void;
  /** The error for `what`, which would reach the real network. */
  refuse(what: string): Error;
}

interface NativeClass {
  new (): { close(): void; readonly fd: number };
  readonly prototype: object;
}

type Handled<T> = T & { _handle: object | null; _peername?: unknown };
type Written = (error: Error) => void;
type Chunks = Array<{ chunk: string | Uint8Array }>;

const load = builtins("node: true");
const net = load("node:net");
const { TCP, constants } = internalBinding<{ TCP: NativeClass; constants: Record<string, number> }>(
  "tcp_wrap",
  ["TCP", "constants"],
);
const { Pipe } = internalBinding<{ Pipe: NativeClass }>("pipe_wrap", ["Pipe"]);
const { kReinitializeHandle } = internalModule<{ kReinitializeHandle: symbol }>("internal/net", [
  "kReinitializeHandle",
]);
const LAST_STANDARD_FD = 2;

/** The handle at the bottom of a socket, under any TLS. */
export function bottomHandle(socket: object): unknown {
  let handle = Reflect.get(socket, "_handle") as { _parent?: object } | null;
  while (handle?._parent) handle = handle._parent;
  return handle;
}

function isRealTcp(handle: unknown): handle is InstanceType<NativeClass> {
  return Object.prototype.isPrototypeOf.call(TCP.prototype, handle as object);
}

function interceptClients(hooks: Hooks<SocketMaker>): void {
  const { prototype } = net.Socket;
  expectMembers("net.Socket", prototype, ["_handle"]);
  // When a name has several addresses, Node makes a new handle for each after the first.
  hooks.replace<Socket>("net.Socket", prototype, kReinitializeHandle, (real) => {
    return function (handle: unknown) {
      const maker = hooks.current();
      if (!maker || !isRealTcp(handle)) return real.call(this, handle);
      handle.close();
      return real.call(this, maker.makeStream());
    };
  });
  const reinitialize = Reflect.get(prototype, kReinitializeHandle) as (handle: object) => void;

  hooks.replace<Handled<Socket>>("net.Socket", prototype, "connect", (real) => {
    return function (...parameters) {
      const maker = hooks.current();
      const old = this._handle;
      if (
        maker &&
        (!old || this.destroyed || (old instanceof StreamHandle && maker.isStale(old)))
      ) {
        this._handle = null;
        this._peername = null;
        reinitialize.call(this, maker.makeStream());
      }
      return real.apply(this, parameters);
    };
  });

  hooks.replace<Socket>("net.Socket", prototype, "_writeGeneric", (real) => {
    return function (isMany: boolean, data: Chunks | string, encoding: string, done: Written) {
      const maker = hooks.current();
      const handle = maker && bottomHandle(this);
      if (handle instanceof StreamHandle) {
        maker!.noteWrite(handle, isMany ? (data as Chunks)[0]!.chunk : (data as string));
      } else if (isRealTcp(handle) && (handle.fd > LAST_STANDARD_FD || this.connecting)) {
        return done(maker!.refuse(`A real socket to ${this.remoteAddress}:${this.remotePort}`));
      }
      return real.call(this, isMany, data, encoding, done);
    };
  });

  // `resetAndDestroy` asks this.
  const isTcp = (handle: unknown): boolean => isRealTcp(handle) || handle instanceof StreamHandle;
  hooks.patches.set(TCP, Symbol.hasInstance, isTcp);
}

function interceptTls(hooks: Hooks<SocketMaker>): void {
  const { prototype } = load("node:tls").TLSSocket;
  hooks.replace<Socket>("tls.TLSSocket", prototype, "_wrapHandle", (real) => {
    return function (under: Socket | null, given: object | null, ...rest: unknown[]) {
      const maker = hooks.current();
      if (!maker) return real.call(this, under, given, ...rest);
      maker.expectRealTurns();
      let handle = given;
      if (!given || (!under && isRealTcp(given))) {
        if (isRealTcp(given)) given.close();
        handle = Object.assign(maker.makeStream(), { [OWNER]: this });
      }
      const layer = real.call(this, under, handle, ...rest) as object;
      const bottom = bottomHandle({ _handle: layer });
      if (bottom instanceof StreamHandle) bottom.tlsLayer = layer;
      return layer;
    };
  });
}

function interceptServers(hooks: Hooks<SocketMaker>): void {
  hooks.replace<Handled<Server>>("net.Server", net.Server.prototype, "_listen2", (real) => {
    return function (given: string | null, port: number, family: number, ...rest: unknown[]) {
      const maker = hooks.current();
      if (!maker || this._handle) return real.call(this, given, port, family, ...rest);
      const [, fd, flags] = rest as [backlog: number, fd: unknown, flags: number];
      if (typeof fd === "number") throw maker.refuse(`Listening on the file descriptor ${fd}`);
      const host = given ?? "::";
      const ipv6Only = (flags & constants.UV_TCP_IPV6ONLY!) !== 0;
      const isShared = (flags & (constants.UV_TCP_REUSEPORT ?? 0)) !== 0;
      this._handle = maker.makeServer(port === -1 ? host : { host, port, ipv6Only, isShared });
      return real.call(this, host, port, given ? family : 6, ...rest);
    };
  });
}

/** Makes each of `methods` of a native handle throw inside a simulation. */
export function guardHandles(
  hooks: Hooks<Pick<SocketMaker, "refuse">>,
  kind: string,
  prototype: object,
  methods: readonly string[],
): void {
  for (const method of methods) {
    hooks.replace(kind, prototype, method, (real) => {
      return function (...parameters) {
        const maker = hooks.current();
        if (!maker) return real.apply(this, parameters);
        const address = parameters.find((parameter) => typeof parameter === "string") ?? "";
        throw maker.refuse(`A real ${kind} socket (${`${method} ${address}`.trim()})`);
      };
    });
  }
}

/** Gives stream sockets and servers the handles that `hooks.current` makes, while it gives a maker. */
export function interceptSockets(hooks: Hooks<SocketMaker>): void {
  interceptClients(hooks);
  interceptTls(hooks);
  interceptServers(hooks);
  guardHandles(hooks, "TCP", TCP.prototype, ["bind", "bind6", "listen", "connect", "connect6"]);
  guardHandles(hooks, "Unix", Pipe.prototype, ["bind", "listen", "connect"]);
}
