// A frame is a payload with its length in front, as an unsigned number that does not count itself.

import { checkRuntime } from "../kernel/task/task.js";
import type { AsyncRuntime } from "../runtime.js";
import { badArgument, badNumber, checkLimit } from "../support/arguments.js";
import { checkOptions, type OptionKinds } from "../support/options.js";
import { type ByteStream, checkBytes } from "./net.js";

const DEFAULT_MAX_FRAME_LENGTH = 8 * 2 ** 20;

/** The form of length-prefixed frames. Both ends of a stream must agree on it. */
export interface FrameOptions {
  /** How many bytes the length takes. Default: 4. */
  prefixLength?: 1 | 2 | 3 | 4 | undefined;
  /** Whether the length's lowest byte comes first. Default: false. */
  littleEndian?: boolean | undefined;
  /** The most bytes in a frame's payload, or in one exact read. Default: 8 MiB. */
  maxFrameLength?: number | undefined;
}

/** The names of `FrameOptions`. */
export const FRAME_OPTIONS: OptionKinds<FrameOptions> = {
  prefixLength: "value",
  littleEndian: "flag",
  maxFrameLength: "value",
};

/** `FrameOptions`, checked and with their defaults. */
export class FrameFormat {
  readonly prefixLength: number;
  readonly maxLength: number;
  private readonly isLittleEndian: boolean;

  constructor(options: FrameOptions | undefined, usage: string) {
    this.prefixLength = options?.prefixLength ?? 4;
    this.maxLength = options?.maxFrameLength ?? DEFAULT_MAX_FRAME_LENGTH;
    this.isLittleEndian = Boolean(options?.littleEndian);
    if (![1, 2, 3, 4].includes(this.prefixLength)) {
      throw badNumber("a prefixLength of 1, 2, 3 or 4", this.prefixLength, usage);
    }
    checkLimit(this.maxLength, usage);
  }

  /** The length that the prefix at the start of `bytes` announces. */
  readPrefix(bytes: Uint8Array): number {
    let length = 0;
    for (let at = 0; at < this.prefixLength; at++) length += bytes[at]! * this.weightOf(at);
    return length;
  }

  /** `payload` with its prefix. */
  frame(payload: Uint8Array): Uint8Array {
    const { prefixLength } = this;
    const frame = new Uint8Array(prefixLength + payload.length);
    for (let at = 0; at < prefixLength; at++) {
      frame[at] = Math.floor(payload.length / this.weightOf(at)) % 256;
    }
    frame.set(payload, prefixLength);
    return frame;
  }

  private weightOf(at: number): number {
    return 256 ** (this.isLittleEndian ? at : this.prefixLength - 1 - at);
  }
}

/**
 * Writes `payload` with its length in front, for `reader.readFrame`. That is a single write, so
 * frames from several tasks never mix. Cancelling writes nothing.
 */
export function writeFrame(
  rt: AsyncRuntime,
  stream: ByteStream,
  payload: Uint8Array,
  options?: FrameOptions,
): Promise<void> {
  const usage = "writeFrame(rt, stream, bytes, { prefixLength: 4, maxFrameLength: 65_536 })";
  checkRuntime(rt, usage);
  if (typeof stream?.write !== "function" || "pipe" in stream) {
    throw badArgument("a ByteStream (wrap a Node stream in fromNodeStream)", stream, usage);
  }
  checkBytes(payload, usage);
  checkOptions(options, FRAME_OPTIONS, usage);
  const format = new FrameFormat(options, usage);
  const most = Math.min(format.maxLength, 256 ** format.prefixLength - 1);
  if (payload.length > most) {
    throw badNumber(`a payload of at most ${most} bytes`, payload.length, usage);
  }
  return stream.write(rt, format.frame(payload));
}
