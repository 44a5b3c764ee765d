// Format 1 is "anyrt1." and then base64url of LEB128 numbers: the seed's sign and size, the steps,
// the trace hash, the scheduler's patience, the timer lateness in µs, and the tape. A 24-bit
// checksum in four more characters ends it.
//
// The format's number is also the edition of the rules that the run follows. Format 2 has the same
// layout. In it, Effect fibers that outlive their `runEffect` belong to the root, and a scope may
// reject two microtasks later.
//
// Format 3 has two more numbers before the tape: 1 if `timerOrder` is "any", and Node's major
// version for a run with the option `node`, or else 0. Its timers follow Node's event loop. The
// folder `legacy` has what it replaced. Its tape may start with caps on random draws, as
// `world/draw-caps.ts` lays them out.

import { hashText } from "./world/hash.js";
import { ByteReader, ByteWriter } from "./world/tape.js";

const LATEST_FORMAT = 3;
const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const CHECKSUM_LENGTH = 4;

/** All that is needed to repeat a run, given the same code. */
export interface Replay {
  readonly format: number;
  readonly seed: number;
  readonly steps: number;
  readonly hash: number;
  readonly patience: number;
  readonly lateTimers: number;
  readonly timerOrder: "node" | "any";
  /** Node's own modules take other steps in another major version. 0 if the run did not use them. */
  readonly nodeMajor: number;
  readonly tape: Uint8Array;
}

/** Regroups a sequence of `from`-bit digits into `to`-bit ones, padding the last if asked. */
function regroup(digits: Iterable<number>, from: number, to: number, pad: boolean): number[] {
  const result: number[] = [];
  let pending = 0;
  let bits = 0;
  for (const digit of digits) {
    pending = (pending << from) | digit;
    for (bits += from; bits >= to; pending &= (1 << bits) - 1) result.push(pending >> (bits -= to));
  }
  if (pad && bits > 0) result.push(pending << (to - bits));
  return result;
}

function toText(bytes: Iterable<number>): string {
  return regroup(bytes, 8, 6, true)
    .map((digit) => ALPHABET[digit])
    .join("");
}

function checksum(text: string): string {
  const hash = hashText(text);
  return toText([hash & 255, (hash >> 8) & 255, (hash >> 16) & 255]);
}

/** Writes a replay string. */
export function formatReplay(replay: Replay): string {
  const { format, seed, steps, hash, patience, lateTimers, tape } = replay;
  const header = new ByteWriter();
  const fields = [seed < 0 ? 1 : 0, Math.abs(seed), steps, hash >>> 0, patience];
  for (const field of [...fields, Math.round(lateTimers * 1000)]) header.write(field);
  if (format >= 3) {
    header.write(replay.timerOrder === "any" ? 1 : 0);
    header.write(replay.nodeMajor);
  }
  const payload = toText([...header.bytes, ...tape]);
  return `anyrt${format}.${payload}${checksum(payload)}`;
}

/** Reads a replay string, forgiving the quotes and line breaks that pasting adds. */
export function parseReplay(pasted: string): Replay {
  const text = pasted.replace(/[\s"'`‘’“”\\\u200b]/g, "").replace(/^ANYRT_REPLAY=/, "");
  const shown = JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
  const [, version, rest = ""] = /^anyrt(\d+)\.(.*)$/.exec(text) ?? [];
  if (version === undefined) {
    throw new SyntaxError(
      `${shown} is not a replay string, which starts with "anyrt" and a number, as in "anyrt${LATEST_FORMAT}."`,
    );
  }
  const format = Number(version);
  if (format < 1 || format > LATEST_FORMAT) {
    throw new SyntaxError(
      `The replay string has format ${version}, and this anyrt reads formats 1 to ${LATEST_FORMAT}. ` +
        "Use the version of anyrt that printed it, or a later one",
    );
  }
  const payload = rest.slice(0, -CHECKSUM_LENGTH);
  if (payload === "" || checksum(payload) !== rest.slice(-CHECKSUM_LENGTH)) {
    throw new SyntaxError(
      `The format ${format} replay string ${shown} is damaged: its checksum does not match. Copy it again, whole`,
    );
  }
  const digits = Array.from(payload, (character) => ALPHABET.indexOf(character));
  const reader = new ByteReader(Uint8Array.from(regroup(digits, 6, 8, false)));
  return {
    format,
    seed: (reader.read() === 1 ? -1 : 1) * reader.read(),
    steps: reader.read(),
    hash: reader.read() | 0,
    patience: reader.read(),
    lateTimers: reader.read() / 1000,
    timerOrder: format >= 3 && reader.read() === 1 ? "any" : "node",
    nodeMajor: format >= 3 ? reader.read() : 0,
    tape: reader.rest,
  };
}
