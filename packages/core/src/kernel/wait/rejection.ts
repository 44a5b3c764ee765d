/**
 * Resolving a promise with this rejects it at once, since that is what happens when reading `then`
 * throws. It spares each wait a reject function, which few would ever use.
 */
export class Rejection {
  constructor(private readonly error: unknown) {}

  // oxlint-disable-next-line unicorn/no-thenable
  get then(): never {
    throw this.error;
  }
}
