import { type Address, NetError } from "@anyrt/core";
import { Ring } from "@anyrt/core/kit";
import type { SimConnection } from "../../hosts/connection.js";
import type { Acceptor } from "../../hosts/net.js";
import type { Caller } from "../../world/callback.js";
import { type Place, ServerHandle } from "../internals/server-handle.js";
import type { Tenant } from "../internals/tenant.js";
import type { Site } from "./site.js";
import { createSocketFile, removeSocketFile } from "./socket-files.js";
import { TcpHandle } from "./tcp-handle.js";

/** One of Node's servers on a simulated host. Each connection that it accepts is a step. */
export class TcpServer extends ServerHandle implements Acceptor, Tenant {
  readonly #site: Site;
  readonly #caller: Caller;
  readonly #place: Place;
  readonly #waiting = new Ring<SimConnection>();
  #stop: (() => void) | undefined;

  constructor(site: Site, place: Place) {
    super();
    this.#site = site;
    this.#caller = site.scene.caller();
    this.#place = place;
  }

  /** Linux would have a caller beyond the backlog try again, so none is refused. */
  get hasRoom(): boolean {
    return this.#stop !== undefined;
  }

  offer(connection: SimConnection): void {
    this.#waiting.push(connection);
    this.#site.scene.io("server.accept", () => this.#acceptOldest(), { caller: this.#caller });
  }

  close(): void {
    const place = this.#place;
    const hasFile = typeof place === "string" && this.#stop && !this.#site.isOver;
    if (hasFile) removeSocketFile(this.#site.files, place);
    this.#stop?.();
    this.#stop = undefined;
    if (!this.#site.isOver) this.#site.dismiss(this);
    while (this.#waiting.length > 0) this.#waiting.shift().reset();
  }

  evict(): void {
    this.#stop?.();
    this.#stop = undefined;
    this.disown();
  }

  protected start(): Address | undefined {
    const place = this.#place;
    const { net } = this.#site;
    let address: Address | undefined;
    if (typeof place === "string") {
      const key = createSocketFile(this.#site.files, place);
      if (net.paths.has(key)) throw new NetError("EADDRINUSE", `${place} is in use`);
      net.paths.set(key, this);
      this.#stop = () => net.paths.delete(key);
    } else {
      net.listenWith(place, (bound, stop) => {
        address = bound;
        this.#stop = stop;
        return this;
      });
    }
    this.#site.admit(this);
    return address;
  }

  #acceptOldest(): void {
    if (this.#waiting.length === 0) return;
    const client = new TcpHandle(this.#site);
    const place = this.#place;
    client.attach(this.#waiting.shift(), typeof place !== "string" && place.host.includes(":"));
    this.accept(client);
  }
}
