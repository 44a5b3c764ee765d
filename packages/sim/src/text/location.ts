import { workingDirectory } from "../platform/platform.js";

const FRAME =
  /(?:\(|@|at (?:async )?)((?:file:\/\/|https?:\/\/|\/|[A-Za-z]:[\\/]).*?):(\d+):\d+\)?$/;
/** Frames of anyrt's own packages, installed or in their repository. */
const OWN_CODE =
  /(?:@anyrt|packages)[\\/](?:auto|core|sim|rpc|effect|node|web)[\\/](?:dist|src)[\\/]/;

/** The frames of `origin`'s stack that are not anyrt's. */
export function callersOf(origin: Error | undefined): string[] {
  return origin?.stack?.split("\n").filter((frame) => !OWN_CODE.test(frame)) ?? [];
}

/** The first place in `origin`'s stack that is not anyrt's, as "file:line". */
export function locationOf(origin: Error | undefined): string | undefined {
  for (const frame of callersOf(origin)) {
    const [, file, line] = FRAME.exec(frame) ?? [];
    if (file === undefined) continue;
    const isUrl = file.startsWith("file://");
    const path = isUrl ? decodeURIComponent(new URL(file).pathname) : file.replaceAll("\\", "/");
    const base = workingDirectory();
    return `${base && path.startsWith(base) ? path.slice(base.length) : path}:${line}`;
  }
  return undefined;
}

/** " at file:line", or nothing if the place is not known. */
export function at(origin: Error | undefined): string {
  const location = locationOf(origin);
  return location === undefined ? "" : ` at ${location}`;
}
