// Enough of PostgreSQL's wire protocol for simple queries of the form "SELECT 21 * 2".

import net from "node:net";

const int16 = (value) => Buffer.of(value >> 8, value);
const int32 = (value) => Buffer.concat([int16(value >> 16), int16(value)]);
const cString = (text) => Buffer.from(`${text}\0`);
const INT4 = 23;

function message(type, ...parts) {
  const body = Buffer.concat(parts);
  return Buffer.concat([Buffer.from(type), int32(body.length + 4), body]);
}

const READY = message("Z", Buffer.from("I"));

function answer(query) {
  const [, a, b] = /^SELECT (\d+) \* (\d+)/.exec(query);
  const product = Buffer.from(String(a * b));
  const column = [
    cString("product"),
    int32(0),
    int16(0),
    int32(INT4),
    int16(4),
    int32(-1),
    int16(0),
  ];
  return Buffer.concat([
    message("T", int16(1), ...column),
    message("D", int16(1), int32(product.length), product),
    message("C", cString("SELECT 1")),
    READY,
  ]);
}

function converse(socket) {
  let unread = Buffer.alloc(0);
  // Only the first message has no type before its length.
  let typeBytes = 0;
  socket.on("error", () => socket.destroy());
  socket.on("data", (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    while (unread.length >= typeBytes + 4) {
      const end = typeBytes + unread.readInt32BE(typeBytes);
      if (unread.length < end) return;
      if (typeBytes === 0) socket.write(Buffer.concat([message("R", int32(0)), READY]));
      else if (unread.toString("latin1", 0, 1) === "Q")
        socket.write(answer(unread.subarray(5, end)));
      unread = unread.subarray(end);
      typeBytes = 1;
    }
  });
}

/** A server that has yet to listen. */
export const createPgServer = () => net.createServer(converse);
