let strict: TextDecoder | undefined;

/** `bytes` as text without a leading BOM, or undefined if they are not UTF-8. */
export function decodeText(bytes: Uint8Array | ArrayBuffer): string | undefined {
  try {
    strict ??= new TextDecoder("utf-8", { fatal: true });
    return strict.decode(bytes);
  } catch {
    return undefined;
  }
}
