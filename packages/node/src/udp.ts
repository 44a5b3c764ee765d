import { createSocket, type Socket } from "node:dgram";
import { isIP } from "node:net";
import type { Address, AsyncRuntime, UdpOptions, UdpSocket } from "@anyrt/core";
import { BaseUdpSocket, checkUdpOptions, type UdpSetting } from "@anyrt/core/kit";
import { toNetError } from "./errors.js";
import { resolve, unmapped } from "./lookup.js";
import { open } from "./opening.js";

/** How many datagrams may wait for the kernel to take them. */
const MAX_SEND_QUEUE = 64;

class NodeUdpSocket extends BaseUdpSocket {
  readonly #socket: Socket;
  readonly #family: number;

  constructor(socket: Socket, options: UdpOptions) {
    const { address: host, port } = socket.address();
    super({ host, port }, options);
    this.#socket = socket;
    this.#family = isIP(host);
    socket.on("error", (error) => this.fail(toNetError(error)));
    socket.on("message", (bytes, from) => {
      const data = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
      this.deliver({ data, from: { host: unmapped(from.address), port: from.port } });
    });
  }

  protected hasRoom(): boolean {
    return this.#socket.getSendQueueCount() < MAX_SEND_QUEUE;
  }

  protected resolve(rt: AsyncRuntime, host: string): Promise<string> {
    return resolve(rt, host, this.#family);
  }

  protected transmit(bytes: Uint8Array, { host, port }: Address): Promise<void> {
    return this.#attempt((done) => {
      if (this.peerAddress) this.#socket.send(Buffer.from(bytes), done);
      else this.#socket.send(Buffer.from(bytes), port, this.#mapped(host), done);
    });
  }

  protected async associate({ host, port }: Address): Promise<Address> {
    await this.#attempt((done) => this.#socket.connect(port, this.#mapped(host), done));
    return { host: unmapped(this.#socket.remoteAddress().address), port };
  }

  protected apply(setting: UdpSetting): void {
    const socket = this.#socket;
    try {
      switch (setting.name) {
        case "broadcast":
          return socket.setBroadcast(setting.value);
        case "multicastLoop":
          return void socket.setMulticastLoopback(setting.value);
        case "ttl":
          return void socket.setTTL(setting.value);
        case "multicastTtl":
          return void socket.setMulticastTTL(setting.value);
        case "join":
          return socket.addMembership(setting.group, setting.networkInterface);
        case "leave":
          return socket.dropMembership(setting.group, setting.networkInterface);
      }
    } catch (error) {
      throw toNetError(error);
    }
  }

  protected release(): void {
    this.#socket.close();
  }

  #mapped(ip: string): string {
    return this.#family === 6 && isIP(ip) === 4 ? `::ffff:${ip}` : ip;
  }

  async #attempt(start: (done: (error?: Error | null) => void) => void): Promise<void> {
    try {
      await new Promise<void>((done, reject) => start((error) => (error ? reject(error) : done())));
    } catch (error) {
      throw toNetError(error);
    } finally {
      this.senders.wake();
    }
  }
}

async function bind(rt: AsyncRuntime, options: UdpOptions): Promise<UdpSocket> {
  const address = await resolve(rt, options.host);
  const family = isIP(address);
  const socket = createSocket({
    type: family === 6 ? "udp6" : "udp4",
    ipv6Only: family === 6 && Boolean(options.ipv6Only),
    reuseAddr: Boolean(options.reuseAddress),
    ...(options.receiveBufferSize && { recvBufferSize: options.receiveBufferSize }),
    // Names are resolved before, so a send can reach the kernel inside the call that makes it.
    lookup: (ip, _options, callback) => callback(null, ip, family),
  });
  return open(rt, {
    emitter: socket,
    readyEvent: "listening",
    // Otherwise the workers of a cluster that ask for any free port would all share one socket.
    begin: () => socket.bind({ address, port: options.port, exclusive: options.port === 0 }),
    wrap: () => new NodeUdpSocket(socket, options),
    abandon: () => socket.close(),
  });
}

/** See `Net.bindUdp`. */
export function bindUdp(rt: AsyncRuntime, options: UdpOptions): Promise<UdpSocket> {
  checkUdpOptions(rt, options);
  return bind(rt, options);
}
