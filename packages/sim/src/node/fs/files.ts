import { fail } from "./errno.js";
import { Directory } from "./inodes.js";
import { open, type OpenFile } from "./open-file.js";
import { fromSystemPath, type GivenPath, textOf } from "./paths.js";
import { demand, MAY } from "./permissions.js";
import { STANDARD_PATHS, StandardStream } from "./standard-stream.js";
import { Tree } from "./tree.js";
import type { Volume } from "./volume.js";
import { canonicalPath, occupant } from "./walk.js";

/** Above any real descriptor, so that one which leaves the simulation cannot reach a real file. */
const FIRST_FD = 2 ** 20;

/** What one boot of a host has of the file system: a working directory, and open files. */
export class Files {
  readonly tree: Tree;
  private readonly table: Array<OpenFile | undefined> = [];

  constructor(
    readonly volume: Volume,
    public directory: string,
    public umask: number,
  ) {
    this.tree = new Tree(volume);
  }

  /** `path` from the root. Dots stay, since ".." after a link is not what it seems. */
  resolve(given: GivenPath): string {
    const path = fromSystemPath(textOf(given));
    if (path === "" || path.startsWith("/")) return path;
    return this.directory === "/" ? `/${path}` : `${this.directory}/${path}`;
  }

  changeDirectory(path: string): void {
    const place = this.tree.locate(path, true);
    const inode = occupant(place);
    if (!(inode instanceof Directory)) fail("ENOTDIR");
    demand(inode, MAY.search);
    this.directory = canonicalPath(place);
  }

  /** What the umask leaves of `mode`. */
  mask(mode: number): number {
    return mode & 0o7777 & ~this.umask;
  }

  /** Opens a file without giving it a descriptor. */
  open(path: string, flags: number, mode: number): OpenFile {
    const standard = STANDARD_PATHS.indexOf(path);
    if (standard >= 0) return new StandardStream(this.volume, standard);
    return open(this.tree, path, flags, this.mask(mode));
  }

  /** Gives `file` the lowest free descriptor. So, as in Node, a stale one may hit another file. */
  add(file: OpenFile): number {
    const free = this.table.indexOf(undefined);
    const index = free < 0 ? this.table.length : free;
    this.table[index] = file;
    return FIRST_FD + index;
  }

  /** The file that `fd` stands for, if any. */
  peek(fd: number): OpenFile | undefined {
    if (fd < STANDARD_PATHS.length) return new StandardStream(this.volume, fd);
    return fd < FIRST_FD ? undefined : this.table[fd - FIRST_FD];
  }

  get(fd: number): OpenFile {
    const reason = "bad file descriptor (one from outside the simulation needs sim.external)";
    return this.peek(fd) ?? fail("EBADF", fd < FIRST_FD ? reason : undefined);
  }

  close(fd: number): void {
    this.get(fd);
    if (fd >= FIRST_FD) this.table[fd - FIRST_FD] = undefined;
  }
}
