import {
  type AddressInfo,
  createServer,
  type ListenOptions,
  type Socket,
  type SocketConnectOpts,
} from "node:net";
import type { Address, AsyncRuntime, Connection, Listener } from "@anyrt/core";
import { badArgument, BaseListener, checkAddress, checkRuntime } from "@anyrt/core/kit";
import { adoptSocket, createSocket } from "./lending-socket.js";
import { resolve, unmapped } from "./lookup.js";
import { open } from "./opening.js";
import { NodeStream } from "./stream.js";

/** Where a Unix socket, or a named pipe on Windows, is. */
export interface UnixAddress {
  /** Its path. */
  path: string;
}

/** The system silently cuts a longer path short. */
const MAX_PATH_BYTES = process.platform === "linux" ? 107 : 103;

class NodeConnection<A> extends NodeStream implements Connection<A> {
  constructor(
    socket: Socket,
    readonly address: A,
    readonly peerAddress: A,
  ) {
    super(socket, socket);
  }
}

function wrapTcp(socket: Socket): Connection {
  // A socket that was reset before this point no longer knows its addresses.
  const { localAddress = "", localPort = 0, remoteAddress = "", remotePort = 0 } = socket;
  socket.setNoDelay(true);
  return new NodeConnection(
    socket,
    { host: unmapped(localAddress), port: localPort },
    { host: unmapped(remoteAddress), port: remotePort },
  );
}

function listenOn<A>(
  rt: AsyncRuntime,
  options: ListenOptions,
  addressOf: (bound: AddressInfo) => A,
  wrap: (socket: Socket) => Connection<A>,
): Promise<Listener<A>> {
  const server = createServer({ allowHalfOpen: true, pauseOnConnect: true });
  const stop = (): unknown => (server.listening ? server.close() : server.once("listening", stop));
  return open(rt, {
    emitter: server,
    readyEvent: "listening",
    begin: () => server.listen(options),
    abandon: stop,
    wrap() {
      const listener = new BaseListener(addressOf((server.address() ?? {}) as AddressInfo), stop);
      server.on("connection", (socket) =>
        listener.hasRoom ? listener.offer(wrap(adoptSocket(socket))) : socket.destroy(),
      );
      return listener;
    },
  });
}

function connectTo<A>(
  rt: AsyncRuntime,
  options: SocketConnectOpts,
  wrap: (socket: Socket) => Connection<A>,
): Promise<Connection<A>> {
  const socket = createSocket();
  return open(rt, {
    emitter: socket,
    readyEvent: "connect",
    begin: () => socket.connect(options),
    abandon: () => socket.destroy(),
    wrap: () => wrap(socket),
  });
}

/** See `Net.listen`. */
export function listen(rt: AsyncRuntime, address: Address): Promise<Listener> {
  const usage = 'net.listen(rt, { host: "127.0.0.1", port: 0 })';
  checkRuntime(rt, usage);
  checkAddress(address, 0, usage);
  const addressOf = ({ address: host, port }: AddressInfo): Address => ({ host, port });
  return resolve(rt, address.host).then((host) =>
    listenOn(rt, { host, port: address.port }, addressOf, wrapTcp),
  );
}

/** See `Net.connect`. */
export function connect(rt: AsyncRuntime, address: Address): Promise<Connection> {
  const usage = 'net.connect(rt, { host: "127.0.0.1", port: 6379 })';
  checkRuntime(rt, usage);
  checkAddress(address, 1, usage);
  return connectTo(rt, { host: address.host, port: address.port }, wrapTcp);
}

function unixWrapper(
  rt: AsyncRuntime,
  path: string,
  usage: string,
): (socket: Socket) => Connection<UnixAddress> {
  checkRuntime(rt, usage);
  if (typeof path !== "string" || path === "") throw badArgument("a path", path, usage);
  if (process.platform !== "win32" && Buffer.byteLength(path) > MAX_PATH_BYTES) {
    throw badArgument(`a path of at most ${MAX_PATH_BYTES} bytes`, path, usage);
  }
  return (socket) => new NodeConnection(socket, { path }, { path });
}

/** Listens on a Unix socket, and removes it on `close`. Cancelling leaves nothing bound. */
export function listenUnix(rt: AsyncRuntime, path: string): Promise<Listener<UnixAddress>> {
  const wrap = unixWrapper(rt, path, 'listenUnix(rt, "/run/app.sock")');
  return listenOn(rt, { path }, () => ({ path }), wrap);
}

/** Connects to a Unix socket. Cancelling leaves nothing open. */
export function connectUnix(rt: AsyncRuntime, path: string): Promise<Connection<UnixAddress>> {
  return connectTo(rt, { path }, unixWrapper(rt, path, 'connectUnix(rt, "/run/app.sock")'));
}
