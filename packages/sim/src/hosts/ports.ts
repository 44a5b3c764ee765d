import { type Address, NetError } from "@anyrt/core";
import type { World } from "../world/world.js";

const FIRST_EPHEMERAL = 49_152;
const EPHEMERAL_COUNT = 65_536 - FIRST_EPHEMERAL;

/** Something that is bound to a port. */
export interface Binding<T> extends Address {
  readonly ipv6Only: boolean;
  readonly isShared: boolean;
  owner: T;
}

/** What a socket asks to be bound to. */
export type Claim = Omit<Binding<unknown>, "owner">;

function covers(
  { host, ipv6Only }: Pick<Binding<unknown>, "host" | "ipv6Only">,
  ip: string,
): boolean {
  const isV6 = ip.includes(":");
  return host === ip || (host === "0.0.0.0" && !isV6) || (host === "::" && (isV6 || !ipv6Only));
}

/** One host's ports for one protocol. */
export class Ports<T> {
  private readonly bindings = new Map<number, Array<Binding<T>>>();
  /** How many open connections have each port at this end. */
  private readonly connections = new Map<number, number>();
  private ephemeralCount = 0;

  constructor(private readonly world: World) {}

  /** A port that nothing uses. */
  pickFree(): number {
    for (let tries = 0; tries < EPHEMERAL_COUNT; tries++) {
      const port = FIRST_EPHEMERAL + (this.ephemeralCount++ % EPHEMERAL_COUNT);
      const isConnected = this.connections.has(port) && this.world.supervisor.followsRules(3);
      if (!isConnected && !this.bindings.has(port)) return port;
    }
    throw new NetError("EADDRINUSE", "No free port is left");
  }

  /** Counts a connection that has opened on `port` (1), or has closed (-1). */
  countConnection(port: number, change: 1 | -1): void {
    const count = (this.connections.get(port) ?? 0) + change;
    if (count > 0) this.connections.set(port, count);
    else this.connections.delete(port);
  }

  /** Binds what `create` makes of the final address, and of a function that unbinds it. */
  bind<S extends T>(wanted: Claim, create: (address: Address, unbind: () => void) => S): S {
    const { host, port: asked } = wanted;
    const port = asked === 0 ? this.pickFree() : asked;
    const others = this.bindings.get(port) ?? [];
    const clashes = (other: Binding<T>): boolean =>
      (covers(other, host) || covers(wanted, other.host)) && !(other.isShared && wanted.isShared);
    if (others.some(clashes))
      throw new NetError("EADDRINUSE", `The address ${host}:${port} is in use`);

    const unbind = (): void => {
      const rest = this.bindings.get(port)?.filter((other) => other !== binding) ?? [];
      if (rest.length > 0) this.bindings.set(port, rest);
      else this.bindings.delete(port);
    };
    const binding: Binding<S> = { ...wanted, port, owner: create({ host, port }, unbind) };
    this.bindings.set(port, [...others, binding]);
    return binding.owner;
  }

  /** What receives for `address`, the latest bound last. */
  find({ host, port }: Address): T[] {
    return (this.bindings.get(port) ?? [])
      .filter((binding) => covers(binding, host))
      .map(({ owner }) => owner);
  }
}
