import { constants, type FileHandle, mkdir, open, readdir, rename, rm } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { type AsyncRuntime, type Disk, DiskError } from "@anyrt/core";
import { badArgument, BaseDisk, type RawFile } from "@anyrt/core/kit";

function toRawFile(handle: FileHandle): RawFile {
  return {
    size: async () => (await handle.stat()).size,
    async read(position, length) {
      const bytes = new Uint8Array(length);
      let filled = 0;
      while (filled < length) {
        const { bytesRead } = await handle.read(bytes, filled, length - filled, position + filled);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
      return bytes.subarray(0, filled);
    },
    async write(position, bytes) {
      for (let done = 0; done < bytes.length;) {
        done += (await handle.write(bytes, done, bytes.length - done, position + done))
          .bytesWritten;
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
    return entries.filter((entry) => entry.isFile()).map(({ name }) => name);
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

/** The files in `directory`, which is created on first use: the real counterpart of `host.disk`. */
export function nodeDisk(directory: string): Disk {
  if (typeof directory !== "string" || directory === "") {
    throw badArgument("the path of a directory", directory, 'nodeDisk("./data")');
  }
  return new NodeDisk(directory);
}
