import type { DatagramMaker } from "../internals/datagram-handle.js";
import type { Resolver } from "../internals/dns.js";
import type { HeaderHost } from "../internals/http-headers.js";
import type { ParserHost } from "../internals/http-parsers.js";
import type { Place } from "../internals/server-handle.js";
import type { SocketMaker } from "../internals/sockets.js";
import type { StreamHandle } from "../internals/stream-handle.js";
import type { FetchHost } from "../internals/undici.js";
import { Exchanges } from "./exchanges.js";
import { addressesOf, nameOf } from "./names.js";
import { Site } from "./site.js";
import { TcpHandle } from "./tcp-handle.js";
import { TcpServer } from "./tcp-server.js";
import { UdpHandle } from "./udp-handle.js";

const REAL_ADVICE =
  "Open sockets inside the test's body or a host's, or do real I/O inside sim.external(rt, () => ...). " +
  'If a module saves the methods of sockets as it loads, import "@anyrt/sim/register" before it';

/** A site with all that Node's intercepted modules ask of it. See the interfaces for the members. */
export class Gateway
  extends Site
  implements SocketMaker, DatagramMaker, Resolver, HeaderHost, ParserHost, FetchHost
{
  /** Only a run that is kept for a report pays for reading what is sent. */
  private readonly exchanges = this.scene.world.journal.isKeeping ? new Exchanges() : undefined;

  now(): number {
    return this.machine.now();
  }

  wallClock(): number {
    return this.machine.wallClock();
  }

  io(label: string, detail: string, callback: () => void): void {
    this.scene.io(label, callback, { detail });
  }

  makeStream(): TcpHandle {
    return new TcpHandle(this);
  }

  makeServer(place: Place): TcpServer {
    return new TcpServer(this, place);
  }

  makeDatagrams(isV6: boolean): UdpHandle {
    return new UdpHandle(this, isV6);
  }

  isStale(handle: StreamHandle): boolean {
    return handle instanceof TcpHandle && handle.site.isOver;
  }

  addressesOf(name: string, family: number): string[] {
    return addressesOf(this.cluster.network, name, family);
  }

  nameOf(ip: string): string | undefined {
    return nameOf(this.net, ip);
  }

  expectRealTurns(): void {
    this.scene.world.needsRealTurns = true;
  }

  noteRequest(request: string): void {
    this.exchanges?.noteRequest(request);
  }

  noteWrite(handle: StreamHandle, data: string | Uint8Array): void {
    if (this.exchanges && handle instanceof TcpHandle)
      handle.cargo ??= this.exchanges.describe(data);
  }

  noteStream(handle: StreamHandle, request: string): void {
    const peer = this.exchanges && handle instanceof TcpHandle ? handle.peerAddress : undefined;
    if (peer === undefined) return;
    const { journal, time } = this.scene.world;
    const { name, network } = this.net;
    const text = `${network.route(this.net, peer.host)?.name ?? name} -> ${name}: ${request}`;
    journal.note({ kind: "message", time, text, host: name, cause: undefined });
  }

  /** The run fails too, since the program may swallow the error. */
  refuse(what: string): Error {
    const error = new Error(`${what} cannot be used in a simulation. ${REAL_ADVICE}`);
    this.scene.world.supervisor.onError(error);
    return error;
  }
}
