// What a codec has made travels as `{ "$codec": ... }`. So a server can tell such a call from a plain
// one and answer each in kind, and one that lacks the codec can say so.

const MARK = "$codec";

/** Turns values into JSON values and back, as superjson does. */
export interface Codec {
  /** Gives something that `JSON.stringify` keeps whole. */
  serialize(value: unknown): unknown;
  /** Undoes `serialize`. */
  deserialize(json: never): unknown;
}

/** `value` as it travels. Without a codec that is the value itself. */
export function pack(codec: Codec | undefined, value: unknown): unknown {
  return codec === undefined ? value : { [MARK]: codec.serialize(value) ?? null };
}

/** Whether `value` came from a codec. */
export function isPacked(value: unknown): value is { [MARK]: never } {
  return typeof value === "object" && value !== null && MARK in value;
}

/** Undoes `pack`. What a peer has sent as plain JSON stays as it is. */
export function unpack(codec: Codec | undefined, value: unknown): unknown {
  return codec !== undefined && isPacked(value) ? codec.deserialize(value[MARK]) : value;
}
