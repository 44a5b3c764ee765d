import { pbkdf2Sync } from "node:crypto";

/** A deliberately slow hash. */
export function hash(text: string): string {
  return pbkdf2Sync(text, "salt", 500_000, 8, "sha256").toString("hex");
}
