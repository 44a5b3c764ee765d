import { ClosedError } from "../support/errors.js";
import { Inbox } from "./inbox.js";
import type { Datagram, NetError } from "./net.js";

/** A UDP socket's bounded receive queue, with the socket's pending error ahead of it. */
export class DatagramQueue extends Inbox<Datagram> {
  dropped = 0;
  error: NetError | undefined = undefined;

  constructor(private readonly capacity: number) {
    super("socket.recvFrom");
  }

  override isReady(): boolean {
    return this.error !== undefined || super.isReady();
  }

  override take(): Datagram {
    this.throwIfFailed();
    return super.take();
  }

  override push(datagram: Datagram): void {
    if (this.items.length < this.capacity) super.push(datagram);
    else this.dropped++;
  }

  peek(): Datagram {
    this.throwIfFailed();
    const { data, from } = this.items.at(0);
    return { data: new Uint8Array(data), from: { ...from } };
  }

  keepOnly(isWanted: (datagram: Datagram) => boolean): void {
    const wanted = this.items.toArray().filter(isWanted);
    this.items.clear();
    for (const datagram of wanted) this.items.push(datagram);
  }

  takeError(): NetError | undefined {
    const { error } = this;
    this.error = undefined;
    return error;
  }

  throwIfFailed(): void {
    if (this.hasEnded) throw new ClosedError("The socket is closed");
    if (this.error) throw this.takeError()!;
  }
}
