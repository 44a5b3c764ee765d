import { DiskError } from "@anyrt/core";
import type { RawFile } from "@anyrt/core/kit";
import type { Shelf } from "../../hosts/storage.js";
import { Errno, toNodeError } from "./errno.js";
import { Files } from "./files.js";
import { File } from "./inodes.js";
import { flagValues, type OpenFile } from "./open-file.js";
import type { Volume } from "./volume.js";

function attempt<T>(syscall: string, path: string, action: () => T): T {
  try {
    return action();
  } catch (thrown) {
    if (!(thrown instanceof Errno)) throw thrown;
    throw new DiskError(thrown.code, toNodeError(thrown, { syscall, path }).message);
  }
}

function toRawFile(file: OpenFile, name: string): RawFile {
  return {
    size: () => file.inode.size,
    read(position, length) {
      const bytes = new Uint8Array(length);
      attempt("read", name, () => file.read([bytes], position));
      return bytes;
    },
    write: (position, bytes) => void attempt("write", name, () => file.write(bytes, position)),
    truncate: (size) => attempt("ftruncate", name, () => file.truncate(size)),
    sync: () => attempt("fsync", name, () => file.sync()),
    close() {},
  };
}

/** `host.disk` as a directory of the host's volume, so that it and `fs` see the same files. */
export class DirectoryShelf implements Shelf {
  private readonly files: Files;

  constructor(volume: Volume, directory: string, umask: number) {
    this.files = new Files(volume, directory, umask);
  }

  open(name: string, create: boolean): RawFile | undefined {
    const { O_RDONLY, O_RDWR, O_CREAT } = flagValues();
    return attempt("open", name, () => {
      const isNew = !this.has(name);
      if (isNew && !create) return undefined;
      const flags = create ? O_RDWR | O_CREAT : O_RDONLY;
      const file = this.files.open(this.files.resolve(name), flags, 0o666);
      if (isNew) this.files.volume.commit();
      return toRawFile(file, name);
    });
  }

  rename(from: string, to: string): void {
    const { files } = this;
    attempt("rename", from, () => files.tree.rename(files.resolve(from), files.resolve(to)));
    files.volume.commit();
  }

  remove(name: string): void {
    const { files } = this;
    attempt("unlink", name, () => this.has(name) && files.tree.unlink(files.resolve(name)));
    files.volume.commit();
  }

  /** Leaves out the real files that the host has not touched, which have nothing to do with it. */
  list(): string[] {
    const { tree, directory } = this.files;
    const { entries } = attempt("scandir", directory, () => tree.findDirectory(directory));
    const isOwn = (name: string, inode: unknown): boolean =>
      inode instanceof File && !(inode.isPristine && inode.realPath?.endsWith(`/${name}`));
    return [...entries].filter((entry) => isOwn(...entry)).map(([name]) => name);
  }

  crash(): void {
    this.files.volume.crash();
  }

  private has(name: string): boolean {
    return this.files.tree.locate(this.files.resolve(name)).inode !== undefined;
  }
}
