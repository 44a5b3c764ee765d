import { writeStandardStream } from "../internals/real-files.js";
import { Inode } from "./inodes.js";
import { KIND } from "./stats.js";
import { OpenFile } from "./open-file.js";
import type { Volume } from "./volume.js";

/** The paths of descriptors 0, 1 and 2. */
export const STANDARD_PATHS: readonly string[] = ["/dev/stdin", "/dev/stdout", "/dev/stderr"];

/** Standard input, which is empty, or an output, which is the real one so that logging works. */
export class StandardStream extends OpenFile {
  constructor(
    volume: Volume,
    private readonly fd: number,
  ) {
    const inode = new Inode({ ...volume.root.attributes, mode: KIND.character | 0o620, nlink: 1 });
    super(volume, STANDARD_PATHS[fd]!, inode, fd === 0 ? 0 : 1);
  }

  override write(bytes: Uint8Array, position: number): number {
    const { fd } = this;
    return fd === 1 || fd === 2 ? writeStandardStream(fd, bytes) : super.write(bytes, position);
  }

  override sync(): void {}
}
