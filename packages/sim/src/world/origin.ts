/** Deep enough to get past anyrt's own frames. */
const ORIGIN_FRAMES = 24;

/** The stack of this call, for a report to take a source line from. */
export function captureOrigin(): Error {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = ORIGIN_FRAMES;
  const origin = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return origin;
}
