import { workingDirectory } from "../platform/platform.js";

const FRAME =
  /(?:\(|@|at (?:async )?)((?:file:\/\/|https?:\/\/|\/|[A-Za-z]:[\\/]).*?):(\d+):\d+\)?$/;
const PACKAGE_FILE = /^(.*\/)(?:auto|core|sim|rpc|effect|node|web)\/(?:dist|src)\//;
const TIMER_MODULE = /node:(?:internal\/)?(?:timers|abort_controller)|<anonymous>/;
const ASSERTION_LIBRARY =
  /node_modules\/@?(?:vitest|jest|chai|expect|should|sinon|assert|power-assert|unexpected|uvu|ava|tape?)\b/;

interface Place {
  readonly path: string;
  readonly line: string;
}

function parseFrame(frame: string): Place | undefined {
  const [, file, line] = FRAME.exec(frame) ?? [];
  if (file === undefined || line === undefined) return undefined;
  const isUrl = file.startsWith("file://");
  const path = isUrl ? decodeURIComponent(new URL(file).pathname) : file.replaceAll("\\", "/");
  return { path, line };
}

let ownFolder: string | undefined;

/** The folder with anyrt's packages. A user's repository may have a `packages/core/src` too. */
function findOwnFolder(): string {
  const frames = new Error().stack?.split("\n") ?? [];
  const here = frames.map(parseFrame).find((place) => place !== undefined);
  return PACKAGE_FILE.exec(here?.path ?? "")?.[1] ?? "";
}

/** Whether `frame` is in one of anyrt's own packages. */
export function isOwnFrame(frame: string): boolean {
  const folder = PACKAGE_FILE.exec(parseFrame(frame)?.path ?? "")?.[1];
  ownFolder ??= findOwnFolder();
  return folder !== undefined && (folder === ownFolder || folder.endsWith("/@anyrt/"));
}

/** The frames of `origin`'s stack that are not anyrt's. */
export function callersOf(origin: Error | undefined): string[] {
  return origin?.stack?.split("\n").filter((frame) => !isOwnFrame(frame)) ?? [];
}

function format({ path, line }: Place): string {
  const packageStart = path.lastIndexOf("node_modules/");
  if (packageStart >= 0) return `${path.slice(packageStart)}:${line}`;
  const base = workingDirectory();
  return `${base && path.startsWith(base) ? path.slice(base.length) : path}:${line}`;
}

/** The callers as "file:line", from the innermost. A promise's executor and its maker count as one. */
function placesOf(origin: Error | undefined): string[] {
  const frames = callersOf(origin);
  return frames.flatMap((frame, index) => {
    const isMaker = index > 2 && frames[index - 1]!.includes("new Promise");
    const place = parseFrame(frame);
    return place && !(isMaker && parseFrame(frames[index - 2]!)) ? format(place) : [];
  });
}

function isUsers(place: string): boolean {
  return !place.includes("node_modules/");
}

/** Whether `origin`'s stack has a place outside anyrt and `node_modules`. */
export function hasUsersLine(origin: Error | undefined): boolean {
  return placesOf(origin).some(isUsers);
}

/** The innermost place in `origin`'s stack that is not anyrt's, as "file:line". */
export function innermostLocationOf(origin: Error | undefined): string | undefined {
  return placesOf(origin)[0];
}

/** The innermost place that is not in `node_modules` either. */
export function usersLocationOf(origin: Error | undefined): string | undefined {
  return placesOf(origin).find(isUsers);
}

/** Whether it was one of Node's own modules that set the timer with this `origin`. */
export function isCalledByNode(origin: Error | undefined): boolean {
  const frames = callersOf(origin).slice(1);
  const caller = frames.find((frame) => !TIMER_MODULE.test(frame));
  return caller === undefined || parseFrame(caller) === undefined;
}

/** Like `innermostLocationOf`, but a place outside `node_modules` goes first. */
export function locationOf(origin: Error | undefined): string | undefined {
  return usersLocationOf(origin) ?? innermostLocationOf(origin);
}

/** The innermost place and the user's line that led there, since the first is often a helper. */
export function trailOf(origin: Error | undefined): string | undefined {
  const [innermost, ...callers] = placesOf(origin);
  const caller = callers.find((place) => place !== innermost && isUsers(place));
  return caller === undefined ? innermost : `${innermost} from ${caller}`;
}

/** " at file:line", or nothing if the place is not known. */
export function at(origin: Error | undefined): string {
  const location = locationOf(origin);
  return location === undefined ? "" : ` at ${location}`;
}

/** Like `at`, with the whole of `trailOf`. */
export function atTrail(origin: Error | undefined): string {
  const trail = trailOf(origin);
  return trail === undefined ? "" : ` at ${trail}`;
}

/** Where `error` was thrown, past any library that only asserts on its caller's behalf. */
export function thrownAt(error: Error): string {
  const [innermost] = placesOf(error);
  if (innermost === undefined) return "";
  const isAssertion = /assert/i.test(String(error.name)) || ASSERTION_LIBRARY.test(innermost);
  return isAssertion || isUsers(innermost) ? at(error) : atTrail(error);
}
