import { membersOf } from "./scan.js";

/** What ties a response to its request. A whole number past 2^53 is a bigint, so that it is exact. */
export type Id = string | number | bigint | null;

const WHOLE_NUMBER = /^-?\d{1,300}$/;

/** Whether `JSON.parse` may have rounded `id`. */
export function mayBeRounded(id: unknown): id is number {
  return typeof id === "number" && !Number.isSafeInteger(id);
}

/**
 * The numeric id in the member `name` of the object in `text`. It is NaN, which is no valid id, if
 * it could not be sent back unchanged.
 */
export function exactId(text: string, name: string): number | bigint {
  const written = membersOf(text, [name]).get(name) ?? "";
  if (WHOLE_NUMBER.test(written)) return BigInt(written);
  const id = Number(written);
  const digits = written.replace(/e.*|\D/gi, "").replace(/^0+|0+$/g, "");
  const survives = written !== "" && (digits.length <= 15 || String(id) === written);
  return survives ? id : Number.NaN;
}

/** `id` as JSON. */
export function encodeId(id: Id): string {
  return typeof id === "string" ? JSON.stringify(id) : String(id);
}
