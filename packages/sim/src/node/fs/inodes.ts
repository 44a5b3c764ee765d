// The things that a path can name. One that came from the real tree remembers where, and reads its
// bytes or its entries from there when they are first needed.

import { SimFile } from "../../hosts/file.js";
import { listReal, readReal, readRealLink, statReal } from "../internals/real-files.js";
import { type Attributes, KIND } from "./stats.js";

/** A name in a directory. */
export interface Entry {
  readonly parent: Directory;
  readonly name: string;
}

/** Anything in a tree. Used as it is, it stands for a socket, or a real device or pipe. */
export class Inode {
  /** The entry that last named it, whose directory's watchers hear of its changes. */
  home: Entry | undefined = undefined;

  constructor(
    readonly attributes: Attributes,
    /** Where it is in the real tree, if it came from there. */
    readonly realPath?: string,
  ) {}

  get size(): number {
    return 0;
  }
}

/** A regular file. */
export class File extends Inode {
  /** Whether it is still just what the real tree has. */
  isPristine: boolean;
  private loaded: SimFile | undefined = undefined;

  constructor(
    attributes: Attributes,
    realPath?: string,
    private readonly realSize = 0,
  ) {
    super(attributes, realPath);
    this.isPristine = realPath !== undefined;
  }

  override get size(): number {
    return this.loaded?.size() ?? this.realSize;
  }

  get content(): SimFile {
    this.loaded ??= new SimFile(this.realPath ? readReal(this.realPath) : undefined);
    return this.loaded;
  }
}

/** A symbolic link. */
export class Link extends Inode {
  constructor(
    attributes: Attributes,
    readonly target: string,
    realPath?: string,
  ) {
    super(attributes, realPath);
  }

  override get size(): number {
    return Buffer.byteLength(this.target);
  }
}

/** A directory. */
export class Directory extends Inode {
  /** The names that were looked up or changed. Undefined hides what the real tree has. */
  readonly entries = new Map<string, Inode | undefined>();

  override get size(): number {
    return 4096;
  }

  get(name: string): Inode | undefined {
    const { entries, realPath } = this;
    if (realPath === undefined || entries.has(name)) return entries.get(name);
    const found = fromRealTree(`${realPath}/${name}`);
    this.set(name, found);
    return found;
  }

  set(name: string, inode: Inode | undefined): void {
    if (inode !== undefined) inode.home = { parent: this, name };
    if (inode === undefined && this.realPath === undefined) this.entries.delete(name);
    else this.entries.set(name, inode);
  }

  /** The names in it, sorted as libuv sorts them. */
  list(): string[] {
    const { entries, realPath } = this;
    const real = realPath === undefined ? [] : listReal(realPath || "/");
    const names = real.filter((name) => !entries.has(name));
    for (const [name, inode] of entries) if (inode !== undefined) names.push(name);
    return names.toSorted();
  }
}

/** What the real tree has at `path`, where the root is "". */
export function fromRealTree(path: string): Inode | undefined {
  const found = statReal(path || "/");
  if (found === undefined) return undefined;
  const { size, ...attributes } = found;
  switch (attributes.mode & KIND.mask) {
    case KIND.file:
      return new File(attributes, path, size);
    case KIND.directory:
      return new Directory(attributes, path);
    case KIND.link:
      return new Link(attributes, readRealLink(path), path);
    default:
      return new Inode(attributes, path);
  }
}
