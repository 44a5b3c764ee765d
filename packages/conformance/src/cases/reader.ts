import { byteReader, type Net, writeFrame } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { collect, equal, rejects, started } from "../assert.js";
import { withPair } from "./tcp.js";

/** Lines, exact reads and frames on a connection. */
export const reader: Checks<[Net]> = {
  "lines, exact reads and frames mix, and the end is undefined": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const reader = byteReader(server);
      await client.write(rt, "héllo\r\n\nabc");
      await writeFrame(rt, client, Uint8Array.of(1, 2));
      await client.write(rt, "key=last");
      client.end();
      equal(await reader.readLine(rt), "héllo");
      equal(await reader.readLine(rt), "");
      equal(await reader.readExact(rt, 3), [97, 98, 99]);
      equal(await reader.readFrame(rt), [1, 2]);
      equal(await reader.readUntil(rt, 0x3d), [107, 101, 121]);
      equal(await collect(reader.lines.values(rt)), ["last"]);
      equal(await reader.readFrame(rt), undefined);
      equal(await rt.select({ line: reader.lines }), { key: "line", closed: true });
      await rejects(reader.lines.recv(rt), "ClosedError");
    }),

  "a read that is cancelled, or loses a select, leaves its part for the next": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const reader = byteReader(server);
      await client.write(rt, "half");
      await rt.select({ arrived: reader.exactly(4).readable });
      await rejects(
        rt.timeout(1, (rt) => reader.readLine(rt)),
        "TimeoutError",
      );
      equal((await rt.select({ line: reader.lines, idle: rt.after(1) })).key, "idle");
      equal([reader.lines.tryRecv(), reader.buffered], [undefined, 4]);
      await client.write(rt, " and half\n");
      equal(await rt.select({ line: reader.lines }), { key: "line", value: "half and half" });
    }),

  "tasks that share a reader are served in arrival order": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const reader = byteReader(server);
      const { task: first } = await started(rt, (rt) => reader.readLine(rt));
      const { task: second } = await started(rt, (rt) => rt.select({ line: reader.lines }));
      const { task: third } = await started(rt, (rt) => reader.readExact(rt, 1));
      await client.write(rt, "a\nb\nc");
      equal([await first, (await second).value, await third], ["a", "b", [99]]);
    }),

  "a frame may be larger than the stream's own buffer": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const payload = new Uint8Array(600_000).fill(7);
      const writing = rt.spawn((rt) => writeFrame(rt, client, payload));
      const frame = await byteReader(server).readFrame(rt);
      equal([frame?.length, frame?.every((byte) => byte === 7)], [payload.length, true]);
      await writing;
    }),

  "what is past a limit is refused before the rest of it comes": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const reader = byteReader(server, { maxLineLength: 3, maxFrameLength: 8 });
      equal((await rejects(reader.readExact(rt, 9), "FramingError")).code, "ANYRT_TOO_LONG");
      await client.write(rt, "abcd");
      equal((await rejects(reader.readLine(rt), "FramingError")).code, "ANYRT_TOO_LONG");
      equal((await rejects(reader.readUntil(rt, 0), "FramingError")).code, "ANYRT_TOO_LONG");
      equal((await rejects(reader.readFrame(rt), "FramingError")).code, "ANYRT_TOO_LONG");
      equal(await reader.read(rt), [97, 98, 99, 100]);
    }),

  "closing the stream ends a read, and does not make a line of its part": (rt, net) =>
    withPair(rt, net, async (client, server) => {
      const reader = byteReader(server);
      await client.write(rt, "half");
      await rt.select({ arrived: reader.exactly(4).readable });
      const { task } = await started(rt, (rt) => rejects(reader.readLine(rt), "ClosedError"));
      server.close();
      await task;
      equal(await rt.select({ line: reader.lines }), { key: "line", closed: true });
    }),
};
