/** The bytes in use after collecting garbage. Node must be started with --expose-gc. */
export async function heapInUse(): Promise<number> {
  // Several turns, because finalizers run between them and free more.
  for (let round = 0; round < 4; round++) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    gc!();
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** Bytes as megabytes, for a report. */
export function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(2)} MB`;
}
