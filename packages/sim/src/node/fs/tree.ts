// The system calls that work on names. Each checks what Linux checks, in the same order, so that a
// program sees the same code when two things are wrong at once.

import { fail } from "./errno.js";
import { Directory, File, Inode, Link } from "./inodes.js";
import { KIND } from "./stats.js";
import { demand, MAY } from "./permissions.js";
import type { Volume } from "./volume.js";
import { isDots, occupant, type Place, walk } from "./walk.js";

/** The calls on the names in one volume. Paths are absolute. */
export class Tree {
  constructor(readonly volume: Volume) {}

  /** Where `path` leads. */
  locate(path: string, followsLastLink = false, createsFile = false): Place {
    if (path === "") fail("ENOENT");
    return walk(this.volume.root, path, followsLastLink, createsFile);
  }

  /** What `path` names, through any link. */
  find(path: string): Inode {
    return occupant(this.locate(path, true));
  }

  /** What `path` names, even if it is a link. */
  findItself(path: string): Inode {
    return occupant(this.locate(path, path.endsWith("/")));
  }

  /** The directory at `path`, to be listed. */
  findDirectory(path: string): Directory {
    const inode = this.find(path);
    if (!(inode instanceof Directory)) fail("ENOTDIR");
    demand(inode, MAY.read);
    return inode;
  }

  createFile(path: string, place: Place, mode: number): File {
    const file = new File(this.volume.newAttributes(place.parent, KIND.file | mode));
    this.add("create", path, place, file);
    return file;
  }

  createSocket(path: string, mode: number): void {
    const place = this.locate(path);
    const attributes = this.volume.newAttributes(place.parent, KIND.socket | mode);
    this.add("bind", path, place, new Inode(attributes));
  }

  mkdir(path: string, mode: number): void {
    const place = this.locate(path);
    const attributes = this.volume.newAttributes(place.parent, KIND.directory | mode, 1);
    this.add("mkdir", path, place, new Directory(attributes));
  }

  symlink(target: string, path: string): void {
    if (target === "") fail("ENOENT");
    const place = this.locate(path);
    const attributes = this.volume.newAttributes(place.parent, KIND.link | 0o777);
    this.add("symlink", path, place, new Link(attributes, target));
  }

  link(existing: string, path: string): void {
    const inode = this.findItself(existing);
    const place = this.locate(path);
    if (place.inode === undefined && inode instanceof Directory) {
      fail(place.wantsDirectory ? "ENOENT" : "EPERM");
    }
    this.add("link", path, place, inode);
  }

  readlink(path: string): string {
    const inode = this.findItself(path);
    return inode instanceof Link ? inode.target : fail("EINVAL");
  }

  unlink(path: string): void {
    const place = this.locate(path);
    if (occupant(place) instanceof Directory) fail("EISDIR");
    this.remove("unlink", path, place);
  }

  rmdir(path: string): void {
    const place = this.locate(path);
    if (isDots(place.name)) fail({ ".": "EINVAL", "..": "ENOTEMPTY" }[place.name] ?? "EBUSY");
    const inode = occupant(place);
    if (!(inode instanceof Directory)) fail("ENOTDIR");
    if (inode.list().length > 0) fail("ENOTEMPTY");
    this.remove("rmdir", path, place);
  }

  rename(fromPath: string, toPath: string): void {
    const from = this.locate(fromPath);
    const to = this.locate(toPath);
    if (isDots(from.name) || isDots(to.name)) fail("EBUSY");
    const inode = occupant(from);
    checkReplacement(inode, from, to);
    if (inode === to.inode) return;
    demand(from.parent, MAY.write);
    demand(to.parent, MAY.write);
    this.volume.risk("change", "rename", fromPath);
    this.volume.relink("rename", fromPath, [from, undefined], [to, inode]);
  }

  private add(verb: string, path: string, place: Place, inode: Inode): void {
    if (place.inode !== undefined) fail("EEXIST");
    if (place.wantsDirectory && !(inode instanceof Directory)) fail("ENOENT");
    demand(place.parent, MAY.write);
    this.volume.risk("grow", verb, path);
    this.volume.relink(verb, path, [place, inode]);
  }

  private remove(verb: string, path: string, place: Place): void {
    demand(place.parent, MAY.write);
    this.volume.risk("change", verb, path);
    this.volume.relink(verb, path, [place, undefined]);
  }
}

function checkReplacement(inode: Inode, from: Place, to: Place): void {
  const isDirectory = inode instanceof Directory;
  if (!isDirectory && to.wantsDirectory) fail("ENOTDIR");
  if (isDirectory && to.ancestors.includes(inode)) fail("EINVAL");
  if (to.inode === undefined || to.inode === inode) return;
  if (to.inode instanceof Directory) {
    if (from.ancestors.includes(to.inode)) fail("ENOTEMPTY");
    if (!isDirectory) fail("EISDIR");
    if (to.inode.list().length > 0) fail("ENOTEMPTY");
  } else if (isDirectory) fail("ENOTDIR");
}
