type Fields = Record<string, unknown>;

/**
 * Makes `console.log` show each instance of `type` as its class name, those of `keys` that it has a
 * value for, and what `privateState` gives. It needs only a well-known symbol, and no import.
 */
export function printAs<T extends object>(
  type: { readonly prototype: T },
  keys: readonly string[],
  privateState?: (handle: T) => object,
): void {
  const prototype = type.prototype as Record<symbol, (this: T & Fields) => object>;
  prototype[Symbol.for("nodejs.util.inspect.custom")] = function () {
    const { name } = this.constructor;
    // Given an object in place of text, the host takes care of depth, colours and cycles.
    const shown = new { [name]: class {} }[name]!() as Fields;
    for (const key of keys) if (this[key] !== undefined) shown[key] = this[key];
    return Object.assign(shown, privateState?.(this));
  };
}
