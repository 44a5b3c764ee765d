import { builtin } from "../internals/builtin.js";
import { fail } from "./errno.js";
import { Directory, File, type Inode, Link } from "./inodes.js";
import { demand, MAY } from "./permissions.js";
import type { Tree } from "./tree.js";
import type { Volume } from "./volume.js";
import { occupant } from "./walk.js";

/** The rights that each access mode needs: O_RDONLY, O_WRONLY and O_RDWR. */
const RIGHTS = [MAY.read, MAY.write, MAY.read | MAY.write, MAY.read | MAY.write] as const;

let constants: typeof import("node:fs").constants | undefined;

/** The flags of `open` and `copyFile`, whose values depend on the system. */
export function flagValues(): typeof import("node:fs").constants {
  constants ??= builtin("node:fs").constants;
  return constants;
}

/** What a file descriptor stands for. A position of -1 means where the last call stopped. */
export class OpenFile {
  /** Where the program opened it, for the later steps of a call such as `writeFile`. */
  origin: Error | undefined = undefined;
  private offset = 0;

  constructor(
    private readonly volume: Volume,
    readonly path: string,
    readonly inode: Inode,
    private readonly flags: number,
  ) {}

  /** Fills `buffers` in turn, and returns how many bytes that took. */
  read(buffers: readonly Uint8Array[], position: number): number {
    const file = this.fileFor(MAY.read, "EBADF");
    if (file === undefined) return 0;
    if (!file.isPristine) this.volume.risk("read", "read", this.path);
    const start = position < 0 ? this.offset : position;
    let end = start;
    for (const buffer of buffers) {
      const bytes = file.content.view(end, buffer.length);
      buffer.set(bytes);
      end += bytes.length;
    }
    if (position < 0) this.offset = end;
    return end - start;
  }

  /** Reads all that is left. */
  readRest(): Buffer {
    const size = this.fileFor(MAY.read, "EBADF")?.content.size() ?? 0;
    const bytes = Buffer.allocUnsafe(Math.max(0, size - this.offset));
    this.read([bytes], -1);
    return bytes;
  }

  write(bytes: Uint8Array, position: number): number {
    const file = this.fileFor(MAY.write, "EBADF");
    if (file === undefined || bytes.length === 0) return bytes.length;
    const { O_APPEND, O_SYNC, O_DSYNC } = flagValues();
    this.volume.risk("grow", "write", this.path);
    const wanted = position < 0 ? this.offset : position;
    const start = this.flags & O_APPEND ? file.content.size() : wanted;
    file.content.write(start, bytes);
    this.volume.touch(file, this.path);
    if (position < 0) this.offset = start + bytes.length;
    if (this.flags & (O_SYNC | O_DSYNC)) this.sync();
    return bytes.length;
  }

  truncate(size: number): void {
    const file = this.fileFor(MAY.write, "EINVAL") ?? fail("EINVAL");
    this.volume.risk("change", "truncate", this.path);
    resize(this.volume, file, this.path, size);
  }

  sync(): void {
    this.volume.risk("change", "fsync", this.path);
    if (this.inode instanceof File) this.inode.content.sync();
    this.volume.commit();
  }

  /** The file to read or write, or undefined for the null device. */
  private fileFor(right: number, refusal: string): File | undefined {
    if ((RIGHTS[this.flags & 3]! & right) === 0) fail(refusal);
    if (this.inode instanceof Directory) fail("EISDIR");
    return this.inode instanceof File ? this.inode : undefined;
  }
}

function resize(volume: Volume, file: File, path: string, size: number): void {
  if (size !== file.content.size()) file.content.truncate(size);
  volume.touch(file, path);
}

/** The system call `open`. `mode` is what the umask has left. */
export function open(tree: Tree, path: string, flags: number, mode: number): OpenFile {
  const { O_CREAT, O_EXCL, O_TRUNC, O_NOFOLLOW, O_DIRECTORY } = flagValues();
  const { volume } = tree;
  const mustCreate = (flags & O_CREAT) !== 0 && (flags & O_EXCL) !== 0;
  const rights = RIGHTS[flags & 3]! | (flags & O_TRUNC ? MAY.write : 0);
  const place = tree.locate(path, !mustCreate && !(flags & O_NOFOLLOW), (flags & O_CREAT) !== 0);
  // Reading the real tree never fails, since Node loads a module from it in the first run only.
  const isReal = place.inode instanceof File && place.inode.isPristine;
  if (!isReal || rights !== MAY.read) volume.risk("open", "open", path);
  if (mustCreate || (place.inode === undefined && flags & O_CREAT)) {
    return new OpenFile(volume, path, tree.createFile(path, place, mode), flags);
  }

  const inode = occupant(place);
  if (inode instanceof Link) fail("ELOOP");
  if (inode instanceof Directory) {
    if (rights & MAY.write || flags & O_CREAT) fail("EISDIR");
  } else if (flags & O_DIRECTORY) {
    fail("ENOTDIR");
  } else if (!(inode instanceof File) && inode.realPath !== "/dev/null") {
    fail("ENOTSUP", "devices, pipes and sockets are not simulated, so use sim.external");
  }
  demand(inode, rights);
  if (flags & O_TRUNC && inode instanceof File) resize(volume, inode, path, 0);
  return new OpenFile(volume, path, inode, flags);
}
