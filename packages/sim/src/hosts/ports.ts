import { type Address, NetError } from "@anyrt/core";

const FIRST_EPHEMERAL = 49_152;
const EPHEMERAL_COUNT = 65_536 - FIRST_EPHEMERAL;

/** Something that is bound to a port. */
export interface Binding<T> extends Address {
  readonly ipv6Only: boolean;
  readonly isShared: boolean;
  owner: T;
}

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
  private ephemeralCount = 0;

  /** A port that nothing is bound to. */
  pickFree(): number {
    for (let tries = 0; tries < EPHEMERAL_COUNT; tries++) {
      const port = FIRST_EPHEMERAL + (this.ephemeralCount++ % EPHEMERAL_COUNT);
      if (!this.bindings.has(port)) return port;
    }
    throw new NetError("EADDRINUSE", "No free port is left");
  }

  /** Binds what `create` makes of the final address, and of a function that unbinds it. */
  bind(wanted: Omit<Binding<T>, "owner">, create: (address: Address, unbind: () => void) => T): T {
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
    const binding: Binding<T> = { ...wanted, port, owner: create({ host, port }, unbind) };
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
