// Stand-ins for the native objects inside a `FileHandle` and a `Dir`.

import type { Directory } from "../fs/inodes.js";
import type { Operation } from "../fs/operation.js";
import type { GivenPath } from "../fs/paths.js";
import { promise, runNow, submit } from "../fs/thread-pool.js";
import type { SimProcess } from "../process/sim-process.js";
import { internalBinding } from "./builtin.js";
import { DESCRIPTOR_CALLS } from "./fs-descriptor-calls.js";
import { onPath } from "./fs-path-calls.js";
import { perform } from "./fs-requests.js";
import { encodeName, entryTypeOf } from "./fs-values.js";

const CHUNK_BYTES = 65_536;

interface StreamState {
  readonly streamBaseState: Int32Array;
  readonly kReadBytesOrError: number;
  readonly kArrayBufferOffset: number;
}

/** What `fs.promises.open` wraps. */
export class SimFileHandle {
  /** Node 20 sets this to read the file as a web stream. */
  onread: ((chunk: ArrayBuffer | undefined) => void) | undefined = undefined;
  private wantsChunks = false;
  private isReading = false;

  constructor(
    private readonly process: SimProcess,
    readonly fd: number,
  ) {}

  getAsyncId(): number {
    return -1;
  }

  close(): Promise<void> {
    return promise(this.process, DESCRIPTOR_CALLS.close(this.process.files, this.fd));
  }

  closeSync(): void {
    runNow(this.process, DESCRIPTOR_CALLS.close(this.process.files, this.fd));
  }

  readStart(): void {
    this.wantsChunks = true;
    if (this.isReading) return;
    this.isReading = true;
    const chunk = new Uint8Array(CHUNK_BYTES);
    const read = DESCRIPTOR_CALLS.read(this.process.files, this.fd, chunk, 0, CHUNK_BYTES, -1);
    submit(this.process, read, (error, count) => {
      const stream = internalBinding<StreamState>("stream_wrap", ["streamBaseState"]);
      const { UV_EOF } = internalBinding<{ UV_EOF: number }>("uv");
      const failure = (error as NodeJS.ErrnoException | undefined)?.errno;
      stream.streamBaseState[stream.kReadBytesOrError] = failure ?? (count || UV_EOF);
      stream.streamBaseState[stream.kArrayBufferOffset] = 0;
      this.isReading = false;
      this.onread?.(count ? chunk.buffer.slice(0, count) : undefined);
      if (count && this.wantsChunks) this.readStart();
    });
  }

  readStop(): void {
    this.wantsChunks = false;
  }
}

/** What `fs.opendir` wraps. Like the system, it takes the names at the first read. */
class SimDirHandle {
  private unread: unknown[] | undefined = undefined;

  constructor(
    private readonly process: SimProcess,
    private readonly subject: string,
    private readonly directory: Directory,
  ) {}

  /** Gives the name and the type of each of up to `count` entries, or null at the end. */
  read(encoding: string, count: number, request?: unknown): unknown {
    const { directory, subject } = this;
    const run = (): unknown[] | null => {
      this.unread ??= directory
        .list()
        .flatMap((name) => [encodeName(name, encoding), entryTypeOf(directory.get(name))]);
      return this.unread.length === 0 ? null : this.unread.splice(0, 2 * count);
    };
    return perform(this.process, { syscall: "readdir", subject, run }, [request]);
  }

  close(request?: unknown): void {
    perform(this.process, { syscall: "closedir", subject: this.subject, run() {} }, [request]);
  }
}

/** `opendir`. */
export function openDirectory(process: SimProcess, given: GivenPath): Operation {
  const { files } = process;
  const open = (path: string): SimDirHandle =>
    new SimDirHandle(process, path, files.tree.findDirectory(path));
  return onPath("opendir", files, given, open);
}
