// The functions of Node's `fs` binding that take a descriptor first, each as the operation that it
// asks for. As in the thread pool, an operation finds its file and reads its buffers only when it
// runs, which may be after the program has closed the one or reused the other.

import { type Amendment, withMode, withOwner, withTimes } from "../fs/attributes.js";
import type { Files } from "../fs/files.js";
import type { OpenFile } from "../fs/open-file.js";
import type { Operation } from "../fs/operation.js";
import { StandardStream } from "../fs/standard-stream.js";
import { encodeStats } from "./fs-values.js";

/** An operation that reads the file that `fd` stands for. */
export function onFile<T>(
  syscall: string,
  files: Files,
  fd: number,
  run: (file: OpenFile) => T,
): Operation<T> {
  const file = files.peek(fd);
  return { syscall, subject: file?.path, origin: file?.origin, run: () => run(files.get(fd)) };
}

function change<T>(...parameters: Parameters<typeof onFile<T>>): Operation<T> {
  const [, files, fd] = parameters;
  return { ...onFile(...parameters), isChange: !(files.peek(fd) instanceof StandardStream) };
}

function bytesOf(view: ArrayBufferView, offset?: unknown, length?: unknown): Uint8Array {
  const start = typeof offset === "number" ? offset : 0;
  const count = typeof length === "number" ? length : view.byteLength - start;
  return new Uint8Array(view.buffer, view.byteOffset + start, count);
}

function positionOf(position: unknown): number {
  return typeof position === "bigint" || Number.isSafeInteger(position) ? Number(position) : -1;
}

function amend<P extends unknown[]>(syscall: string, amendment: (...parameters: P) => Amendment) {
  return (files: Files, fd: number, ...parameters: P) =>
    change(syscall, files, fd, ({ path, inode }) =>
      files.volume.amend(syscall, path, inode, amendment(...parameters)(inode)),
    );
}

function sync(syscall: string) {
  return (files: Files, fd: number) => change(syscall, files, fd, (file) => file.sync());
}

type Range = [buffer: ArrayBufferView, offset: unknown, length: unknown, position: unknown];

/** See the top of the file. */
export const DESCRIPTOR_CALLS = {
  fsync: sync("fsync"),
  fdatasync: sync("fdatasync"),
  fchmod: amend("fchmod", withMode),
  fchown: amend("fchown", withOwner),
  futimes: amend("futime", withTimes),
  close: (files: Files, fd: number): Operation<void> =>
    onFile("close", files, fd, () => files.close(fd)),

  fstat: (files: Files, fd: number, isBig: boolean): Operation =>
    onFile("fstat", files, fd, (file) => encodeStats(file.inode, isBig)),

  ftruncate: (files: Files, fd: number, size: number): Operation =>
    change("ftruncate", files, fd, (file) => file.truncate(size)),

  read: (
    files: Files,
    fd: number,
    ...[buffer, offset, length, position]: Range
  ): Operation<number> =>
    onFile("read", files, fd, (file) =>
      file.read([bytesOf(buffer, offset, length)], positionOf(position)),
    ),

  readBuffers(files: Files, fd: number, views: ArrayBufferView[], position: unknown): Operation {
    const buffers = views.map((view) => bytesOf(view));
    return onFile("read", files, fd, (file) => file.read(buffers, positionOf(position)));
  },

  writeBuffer: (
    files: Files,
    fd: number,
    ...[buffer, offset, length, position]: Range
  ): Operation =>
    change("write", files, fd, (file) =>
      file.write(bytesOf(buffer, offset, length), positionOf(position)),
    ),

  writeBuffers(files: Files, fd: number, views: ArrayBufferView[], position: unknown): Operation {
    const buffers = views.map((view) => bytesOf(view));
    const write = (file: OpenFile): number =>
      file.write(Buffer.concat(buffers), positionOf(position));
    return change("write", files, fd, write);
  },

  writeString(
    files: Files,
    fd: number,
    text: string,
    position: unknown,
    encoding: string,
  ): Operation {
    const bytes = Buffer.from(text, Buffer.isEncoding(encoding) ? encoding : "utf8");
    return change("write", files, fd, (file) => file.write(bytes, positionOf(position)));
  },
};
