import type { AsyncRuntime, UdpSocket } from "@anyrt/core";

/** Sends every datagram back, until `rt` is cancelled. */
export async function echo(rt: AsyncRuntime, bound: UdpSocket): Promise<never> {
  using socket = bound;
  for (;;) {
    const { data, from } = await socket.recvFrom(rt);
    await socket.sendTo(rt, data, from);
  }
}

/** Sends `text` to a connected socket's peer, and gives what comes back. A lost one is sent again. */
export async function roundTrip(
  rt: AsyncRuntime,
  socket: UdpSocket,
  text: string,
): Promise<string> {
  const resend = rt.interval(100, { missed: "delay" });
  for (;;) {
    const next = await rt.select({ socket, resend }, { biased: true });
    if (next.key === "resend") await socket.send(rt, new TextEncoder().encode(text));
    else if (next.closed) throw new Error("The socket was closed");
    else return new TextDecoder().decode(next.value.data);
  }
}
