import type { AsyncRuntime, Net, UdpOptions, UdpSocket } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { equal, ok, rejects, settle, started, throws } from "../assert.js";

const LOOPBACK = { host: "127.0.0.1", port: 0 };
const GROUP = "239.255.0.1";
const ONE = Uint8Array.of(1);

/** A check with three sockets, which are closed after it. `first` changes the first one's options. */
function withSockets(
  use: (rt: AsyncRuntime, sockets: [UdpSocket, UdpSocket, UdpSocket], net: Net) => Promise<void>,
  first?: Partial<UdpOptions>,
  others?: Partial<UdpOptions>,
): (rt: AsyncRuntime, net: Net) => Promise<void> {
  return async (rt, net) => {
    const bind = (options?: Partial<UdpOptions>): Promise<UdpSocket> =>
      net.bindUdp(rt, { ...LOOPBACK, ...options });
    const sockets = await Promise.all([bind(first), bind(others), bind(others)]);
    await use(rt, sockets, net).finally(() => sockets.forEach((socket) => socket.close()));
  };
}

async function until(rt: AsyncRuntime, condition: () => boolean): Promise<void> {
  for (let tries = 0; tries < 2000 && !condition(); tries++) await settle(rt);
}

/** Datagram sockets. */
export const udp: Checks<[Net]> = {
  "datagrams keep their borders and name their sender, an empty one too": withSockets(
    async (rt, [a, b]) => {
      const bytes = Uint8Array.of(1, 2);
      await b.sendTo(rt, bytes, a.address);
      await b.sendTo(rt, bytes.fill(0).subarray(0, 0), { host: "localhost", port: a.address.port });
      equal(await a.recvFrom(rt), { data: [1, 2], from: b.address });
      equal(await a.recvFrom(rt), { data: [], from: b.address });
    },
  ),

  "peeking, readiness and a cancelled receive take nothing": withSockets(async (rt, [a, b]) => {
    equal([a.tryRecvFrom(), a.tryPeekFrom()], [undefined, undefined]);
    await rejects(
      rt.timeout(2, (rt) => a.recvFrom(rt)),
      "TimeoutError",
    );
    equal((await rt.select({ read: a.readable, write: b.writable })).key, "write");
    equal(b.trySendTo(ONE, a.address), true);
    await rt.select({ read: a.readable });
    (await a.peekFrom(rt)).data.fill(7);
    equal([(await rt.select({ a })).value?.data, a.tryRecvFrom()], [[1], undefined]);
  }),

  "of two connects at once, one is refused": withSockets(
    async (rt, [a, b, c]) => {
      const { code } = await rejects(
        Promise.all([b, c].map(({ address }) => a.connect(rt, address))),
        "NetError",
      );
      equal(code, "EISCONN");
    },
    { receiveBufferSize: 65_536 },
  ),

  "a connected socket sees only its peer": withSockets(async (rt, [a, peer, stranger]) => {
    equal((await rejects(a.send(rt, ONE), "NetError")).code, "ENOTCONN");
    await stranger.sendTo(rt, Uint8Array.of(8), a.address);
    await a.peekFrom(rt);
    await a.connect(rt, peer.address);
    equal(a.peerAddress, peer.address);
    await stranger.sendTo(rt, Uint8Array.of(9), a.address);
    await a.send(rt, ONE);
    await peer.sendTo(rt, Uint8Array.of(2), (await peer.recvFrom(rt)).from);
    equal([await a.peek(rt), await a.recv(rt), a.tryRecv()], [[2], [2], undefined]);
    equal((await rejects(a.sendTo(rt, ONE, stranger.address), "NetError")).code, "EISCONN");
  }),

  "a full queue drops and counts": withSockets(
    async (rt, [a, b]) => {
      for (let n = 0; n < 5; n++) await b.sendTo(rt, Uint8Array.of(n), a.address);
      await until(rt, () => a.dropped === 3);
      equal([a.dropped, a.tryRecv(), a.tryRecv(), a.tryRecv()], [3, [0], [1], undefined]);
    },
    { maxQueue: 2 },
  ),

  "the largest datagram arrives, and a larger one is refused": withSockets(async (rt, [a, b]) => {
    equal(
      (await rejects(b.sendTo(rt, new Uint8Array(65_508), a.address), "NetError")).code,
      "EMSGSIZE",
    );
    await b.sendTo(rt, new Uint8Array(65_507), a.address);
    equal((await a.recvFrom(rt)).data.length, 65_507);
  }),

  "a refused port is an error of the next receive, or can be taken": withSockets(
    async (rt, [a, gone]) => {
      await a.connect(rt, gone.address);
      gone.close();
      await a.send(rt, ONE);
      equal((await rejects(a.recv(rt), "NetError")).code, "ECONNREFUSED");
      equal(a.trySend(ONE), true);
      await rt.select({ error: a.readable });
      equal([a.takeError()?.code, a.takeError()], ["ECONNREFUSED", undefined]);
    },
  ),

  "a port in use is refused, and a closed socket rejects": withSockets(async (rt, [a, b], net) => {
    equal((await rejects(net.bindUdp(rt, a.address), "NetError")).code, "EADDRINUSE");
    const { task } = await started(rt, (rt) => rejects(a.recvFrom(rt), "ClosedError"));
    a.close();
    await task;
    await rejects(a.sendTo(rt, ONE, b.address), "ClosedError");
    throws(() => a.trySendTo(ONE, b.address), "ClosedError");
    throws(() => a.setTtl(5), "ClosedError");
  }),

  "options can be set and read back": withSockets(async (_rt, [a]) => {
    equal([a.broadcast, a.multicastLoop, a.multicastTtl], [false, true, 1]);
    a.setBroadcast(true);
    a.setTtl(7);
    a.setMulticastTtl(0);
    a.setMulticastLoop(false);
    equal([a.broadcast, a.ttl, a.multicastTtl, a.multicastLoop], [true, 7, 0, false]);
    throws(() => a.setTtl(0), "RangeError");
  }),

  "a multicast group is joined once and left once": withSockets(async (_rt, [a]) => {
    a.joinMulticast(GROUP, LOOPBACK.host);
    equal(throws(() => a.joinMulticast(GROUP, LOOPBACK.host), "NetError").code, "EADDRINUSE");
    a.leaveMulticast(GROUP, LOOPBACK.host);
    equal(throws(() => a.leaveMulticast(GROUP, LOOPBACK.host), "NetError").code, "EADDRNOTAVAIL");
    throws(() => a.joinMulticast(LOOPBACK.host), "TypeError");
  }),

  "IPv6: datagrams arrive, and ipv6Only keeps to it": withSockets(
    async (rt, [a, b]) => {
      await b.sendTo(rt, ONE, a.address);
      equal(await a.recvFrom(rt), { data: [1], from: b.address });
      ok(a.ipv6Only && b.address.host === "::1", "the sockets are on IPv6");
      await rejects(a.sendTo(rt, ONE, { ...LOOPBACK, port: b.address.port }), "NetError");
    },
    { host: "::1", ipv6Only: true },
    { host: "::1" },
  ),
};
