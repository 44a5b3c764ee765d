// What `net`, `tls`, `dgram` and `dns` do. Each case runs on real Node and in the simulator.

import dgram from "node:dgram";
import dns from "node:dns";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer, text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import tls from "node:tls";
import { expect, vi } from "vitest";
import { close, closed, credentials, errorOf, listen } from "../support.js";

const HOST = "127.0.0.1";
const echoServer = () => net.createServer((socket) => socket.pipe(socket));

/** Both ends of a new connection. */
async function connectPair(options = {}) {
  const server = net.createServer(options);
  const port = await listen(server);
  const client = net.connect({ port, host: HOST, ...options });
  const [[peer]] = await Promise.all([once(server, "connection"), once(client, "connect")]);
  server.close();
  return { client, peer, port };
}

async function freePort() {
  const server = net.createServer();
  const port = await listen(server);
  await close(server);
  return port;
}

async function boundUdp() {
  const socket = dgram.createSocket("udp4");
  socket.bind(0, HOST);
  await once(socket, "listening");
  return socket;
}

export const SOCKET_CASES = {
  async "a socket's events come in order"() {
    const server = echoServer();
    const client = net.connect({ port: await listen(server), host: "localhost", family: 4 });
    const events = [];
    for (const name of ["lookup", "connect", "ready", "finish", "end", "close"]) {
      client.on(name, () => events.push(name));
    }
    client.end("hello");
    client.resume();
    await closed(client);
    expect(events).toEqual(["lookup", "connect", "ready", "finish", "end", "close"]);
    expect([client.bytesWritten, client.bytesRead]).toEqual([5, 5]);
    await close(server);
  },

  async "the two ends agree on their addresses"() {
    const { client, peer, port } = await connectPair();
    expect(peer.address()).toEqual({ address: HOST, family: "IPv4", port });
    expect([client.remoteAddress, client.remotePort]).toEqual([HOST, port]);
    expect(peer.remotePort).toBe(client.localPort);
    client.destroy();
    peer.destroy();
  },

  async "a server has its port as soon as listen returns"() {
    const server = net.createServer().listen(0);
    expect(server.address().port).toBeGreaterThan(0);
    await close(server);
    expect(server.address()).toBe(null);
  },

  async "text is written in each encoding, and corked writes in order"() {
    const { client, peer } = await connectPair();
    client.write("é", "latin1");
    client.write("é", "utf16le");
    client.cork();
    client.write("é");
    client.write("ff", "hex");
    client.write(Buffer.of(1));
    client.end();
    expect([...(await buffer(peer))]).toEqual([0xe9, 0xe9, 0, 0xc3, 0xa9, 0xff, 1]);
  },

  async "a closed port refuses"() {
    const port = await freePort();
    const error = await errorOf(net.connect(port, HOST));
    expect(error).toMatchObject({ code: "ECONNREFUSED", syscall: "connect", address: HOST, port });
    expect(error.message).toBe(`connect ECONNREFUSED ${HOST}:${port}`);
  },

  async "a port in use cannot be listened on"() {
    const server = net.createServer();
    const port = await listen(server);
    const error = await errorOf(net.createServer().listen(port, HOST));
    expect(error.message).toBe(`listen EADDRINUSE: address already in use ${HOST}:${port}`);
    await close(server);
  },

  async "the next address of a name is tried when the first refuses"() {
    const server = echoServer();
    const port = await listen(server);
    const addresses = ["127.0.0.2", HOST].map((address) => ({ address, family: 4 }));
    const lookup = (_name, _options, callback) => setImmediate(() => callback(null, addresses));
    const client = net.connect({ port, host: "two.test", lookup, autoSelectFamily: true });
    await once(client, "connect");
    client.end("second");
    expect(await text(client)).toBe("second");
    await close(server);
  },

  async "a half-open socket answers after the peer has ended"() {
    const { client, peer } = await connectPair({ allowHalfOpen: true });
    client.end("question");
    await once(peer.resume(), "end");
    peer.end("answer");
    expect(await text(client)).toBe("answer");
  },

  async "a reset is a failed read at the other end"() {
    const { client, peer } = await connectPair();
    client.resetAndDestroy();
    const error = await errorOf(peer);
    expect(error).toMatchObject({ code: "ECONNRESET", message: "read ECONNRESET" });
  },

  async "writing to a peer that has gone breaks the pipe"() {
    const { client, peer } = await connectPair({ allowHalfOpen: true });
    peer.destroy();
    await once(client.resume(), "end");
    const writer = setInterval(() => client.write("anyone?"), 2);
    const error = await errorOf(client);
    clearInterval(writer);
    expect(error).toMatchObject({ code: "EPIPE", syscall: "write" });
  },

  async "a writer waits for a slow reader, and loses nothing"() {
    const { client, peer } = await connectPair();
    const chunk = Buffer.alloc(1 << 18, "0123456789");
    const sent = [];
    while (client.writableLength === 0 && sent.length < 256) {
      client.write(chunk);
      sent.push(chunk);
    }
    expect(client.writableNeedDrain).toBe(true);
    const reading = buffer(peer);
    await once(client, "drain");
    client.end();
    expect(Buffer.concat(sent).equals(await reading)).toBe(true);
  },

  async "an idle socket times out, and stays open"() {
    const { client, peer } = await connectPair();
    await once(client.setTimeout(10), "timeout");
    client.end("still here");
    expect(await text(peer)).toBe("still here");
  },

  async "a socket that is destroyed while it connects only closes"() {
    const server = net.createServer((socket) => socket.on("error", () => {}).resume());
    const client = net.connect(await listen(server), HOST);
    client.on("connect", () => expect.unreachable());
    process.nextTick(() => client.destroy());
    expect(await closed(client)).toBe(false);
    await close(server);
  },

  async "a socket connects again after it has closed"() {
    const server = net.createServer((socket) => socket.end("hi"));
    const port = await listen(server);
    const client = new net.Socket();
    const heard = [];
    client.on("data", (chunk) => heard.push(chunk));
    await closed(client.connect(port, HOST));
    await closed(client.connect(port, HOST));
    expect(heard.join("")).toBe("hihi");
    await close(server);
  },

  async "a socket reads into the caller's buffer"() {
    const server = net.createServer((socket) => socket.end("0123456789"));
    let heard = "";
    const callback = (count, bytes) => {
      heard += bytes.toString("latin1", 0, count);
    };
    const onread = { buffer: Buffer.alloc(4), callback };
    await closed(net.connect({ port: await listen(server), host: HOST, onread }));
    expect(heard).toBe("0123456789");
    await close(server);
  },

  async "a server closes once its connections have"() {
    const server = echoServer();
    const client = net.connect(await listen(server), HOST);
    await once(server, "connection");
    const onClose = vi.fn();
    server.close(onClose);
    await sleep(5);
    expect(onClose).not.toHaveBeenCalled();
    client.end();
    await once(server, "close");
  },

  async "a Unix socket carries bytes, and is gone once its server has closed"() {
    const path = join(tmpdir(), `anyrt-${process.pid}.sock`);
    const server = echoServer().listen(path);
    expect(server.address()).toBe(path);
    expect(await text(net.connect(path).end("local"))).toBe("local");
    await close(server);
    expect(await errorOf(net.connect(path))).toMatchObject({ code: "ENOENT", address: path });
  },

  async "a Unix socket is a file, which can be changed, moved and left behind"() {
    const directory = fs.mkdtempSync(join(tmpdir(), "anyrt-"));
    const [path, moved] = [join(directory, "a"), join(directory, "b")];
    const server = echoServer().listen(path);
    fs.chmodSync(path, 0o600);
    fs.renameSync(path, moved);
    expect(fs.statSync(moved).isSocket()).toBe(true);
    expect(await text(net.connect(moved).end("local"))).toBe("local");
    await close(server);
    expect((await errorOf(net.connect(moved))).code).toBe("ECONNREFUSED");
    expect((await errorOf(echoServer().listen(moved))).code).toBe("EADDRINUSE");
    expect((await errorOf(echoServer().listen(join(path, "c")))).code).toBe("EACCES");
    fs.rmSync(directory, { recursive: true });
  },

  async "TLS verifies the server, and agrees on a protocol"() {
    const options = { ...credentials, ALPNProtocols: ["echo"] };
    const server = tls.createServer(options, (socket) => socket.pipe(socket));
    const port = await listen(server);
    const client = tls.connect({ port, host: HOST, ca: credentials.cert, ALPNProtocols: ["echo"] });
    await once(client, "secureConnect");
    expect([client.authorized, client.alpnProtocol]).toEqual([true, "echo"]);
    const secret = "secret".repeat(100_000);
    expect(await text(client.end(secret))).toBe(secret);
    await close(server);
  },

  async "TLS rejects a certificate that it does not trust"() {
    const server = tls.createServer(credentials);
    const error = await errorOf(tls.connect(await listen(server), HOST));
    expect(error.code).toBe("DEPTH_ZERO_SELF_SIGNED_CERT");
    await close(server);
  },

  async "an open socket is upgraded to TLS, and hears of a reset"() {
    const { client, peer } = await connectPair();
    const securePeer = new tls.TLSSocket(peer, { isServer: true, ...credentials });
    const secureClient = tls.connect({ socket: client, host: HOST, ca: credentials.cert });
    securePeer.write("!");
    expect(String(await once(secureClient, "data"))).toBe("!");
    peer.resetAndDestroy();
    expect((await errorOf(secureClient)).code).toBe("ECONNRESET");
  },

  async "a datagram arrives with its sender"() {
    const [sender, receiver] = [await boundUdp(), await boundUdp()];
    sender.send(["one ", "datagram"], receiver.address().port, HOST);
    const [message, from] = await once(receiver, "message");
    expect(message.toString()).toBe("one datagram");
    expect(from).toEqual({ ...sender.address(), size: 12 });
    sender.close();
    await once(receiver.close(), "close");
  },

  async "a connected UDP socket hears that nothing is bound"() {
    const gone = await boundUdp();
    const { port } = gone.address();
    gone.close();
    const socket = dgram.createSocket("udp4");
    socket.connect(port, HOST, () => socket.send("anyone?"));
    expect((await errorOf(socket)).message).toBe("recvmsg ECONNREFUSED");
    socket.close();
  },

  async "a datagram that is too long is not sent"() {
    const socket = await boundUdp();
    const { port } = socket.address();
    const error = await new Promise((done) => socket.send(Buffer.alloc(65_508), port, HOST, done));
    expect(error.code).toBe("EMSGSIZE");
    socket.close();
  },

  async "localhost is looked up, by callback and by promise"() {
    const byCallback = await new Promise((resolve) => {
      dns.lookup("localhost", 4, (...results) => resolve(results));
    });
    expect(byCallback).toEqual([null, HOST, 4]);
    expect(await dns.promises.lookup("localhost", 4)).toEqual({ address: HOST, family: 4 });
  },
};
