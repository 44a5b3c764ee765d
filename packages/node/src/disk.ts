import type { Dirent } from "node:fs";
import {
  constants,
  type FileHandle,
  mkdir,
  open,
  readdir,
  rename,
  rm,
  stat,
} from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { type AsyncRuntime, type Disk, DiskError } from "@anyrt/core";
import { badArgument, BaseDisk, type RawFile } from "@anyrt/core/kit";

/** The most to ask of Node at once. A length of 2 GiB aborts the process, or is refused. */
const MAX_PIECE_BYTES = 2 ** 30;
/** Node 20's largest array. Later ones allow more than the machine can fill without being killed. */
const MAX_READ_BYTES = 2 ** 32;

function allocate(length: number): Uint8Array {
  const advice = "Read it in parts, with file.read(rt, position, length)";
  if (length > MAX_READ_BYTES) {
    throw new DiskError("EFBIG", `One read gives at most 4 GiB, not ${length} bytes. ${advice}`);
  }
  try {
    return new Uint8Array(length);
  } catch (cause) {
    throw new DiskError("ENOMEM", `There is no memory for ${length} bytes. ${advice}`, { cause });
  }
}

function toRawFile(handle: FileHandle): RawFile {
  return {
    size: async () => (await handle.stat()).size,
    async read(position, length) {
      const bytes = allocate(length);
      let filled = 0;
      while (filled < length) {
        const piece = bytes.subarray(filled, filled + MAX_PIECE_BYTES);
        const { bytesRead } = await handle.read(piece, 0, piece.length, position + filled);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
      return bytes.subarray(0, filled);
    },
    async write(position, bytes) {
      for (let done = 0; done < bytes.length;) {
        const piece = bytes.subarray(done, done + MAX_PIECE_BYTES);
        const { bytesWritten } = await handle.write(piece, 0, piece.length, position + done);
        done += bytesWritten;
      }
    },
    truncate: (size) => handle.truncate(size),
    sync: () => handle.sync(),
    // An error here could only concern data that was not synced, for which nothing is promised.
    close: () => void handle.close().catch(() => {}),
  };
}

/** Makes the names in `directory` durable. Windows has no such call. */
async function syncDirectory(directory: string): Promise<void> {
  if (process.platform === "win32") return;
  const handle = await open(directory, "r");
  await handle.sync().finally(() => handle.close());
}

/** Whether `entry` is a file, or a link that leads to one, as opening it would follow the link. */
async function leadsToFile(directory: string, entry: Dirent): Promise<boolean> {
  if (!entry.isSymbolicLink()) return entry.isFile();
  // A link may dangle, loop, or lead where this process may not go. None of those can be read.
  const target = await stat(join(directory, entry.name)).catch(() => undefined);
  return target?.isFile() ?? false;
}

class NodeDisk extends BaseDisk {
  readonly #directory: string;
  #exists = false;

  constructor(directory: string) {
    super();
    this.#directory = resolve(directory);
  }

  protected async openRaw(name: string, create: boolean): Promise<RawFile | undefined> {
    const path = join(this.#directory, name);
    try {
      return toRawFile(await open(path, create ? "r+" : "r"));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ENOENT") throw error;
      if (!create) return undefined;
    }
    await (await open(path, constants.O_WRONLY | constants.O_CREAT)).close();
    await syncDirectory(this.#directory);
    return toRawFile(await open(path, "r+"));
  }

  protected async renameRaw(from: string, to: string): Promise<void> {
    await rename(join(this.#directory, from), join(this.#directory, to));
    await syncDirectory(this.#directory);
  }

  protected async removeRaw(name: string): Promise<void> {
    await rm(join(this.#directory, name), { force: true });
    await syncDirectory(this.#directory);
  }

  protected async listRaw(): Promise<string[]> {
    const entries = await readdir(this.#directory, { withFileTypes: true });
    const names: string[] = [];
    for (const entry of entries) {
      if (await leadsToFile(this.#directory, entry)) names.push(entry.name);
    }
    return names;
  }

  protected async perform<T>(_rt: AsyncRuntime, action: () => T | Promise<T>): Promise<T> {
    try {
      if (!this.#exists) await this.#createDirectory();
      return await action();
    } catch (error) {
      const { code, message, syscall } = error as NodeJS.ErrnoException;
      throw code && syscall ? new DiskError(code, message, { cause: error }) : error;
    }
  }

  async #createDirectory(): Promise<void> {
    const topmost = await mkdir(this.#directory, { recursive: true });
    for (let made = this.#directory; topmost && made.length >= topmost.length;) {
      await syncDirectory((made = dirname(made)));
    }
    this.#exists = true;
  }
}

/**
 * The files in `directory`, which is created on first use: the real counterpart of `host.disk`.
 *
 * @example
 * ```ts
 * import { createNodeRuntime, nodeDisk } from "anyrt/node";
 *
 * await using rt = createNodeRuntime();
 * const disk = nodeDisk("data");
 * using log = await disk.open(rt, "log");
 * await log.append(rt, new TextEncoder().encode("started\n"));
 * await log.sync(rt);
 * console.log(await disk.list(rt)); // prints [ 'log' ]
 * ```
 */
export function nodeDisk(directory: string): Disk {
  if (typeof directory !== "string" || directory === "") {
    throw badArgument("the path of a directory", directory, 'nodeDisk("./data")');
  }
  return new NodeDisk(directory);
}
