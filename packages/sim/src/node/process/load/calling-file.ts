import { builtin } from "../../internals/builtin.js";

/** The file that called `callee`, or one in the working directory if that cannot be told. */
export function callingFile(callee: object): string {
  const { stackTraceLimit } = Error;
  const prepareStackTrace: unknown = Reflect.get(Error, "prepareStackTrace");
  const holder: { stack?: string | null } = {};
  Error.stackTraceLimit = 1;
  Reflect.set(Error, "prepareStackTrace", (_: unknown, [site]: NodeJS.CallSite[]) =>
    site?.getFileName(),
  );
  Error.captureStackTrace(holder, callee as () => void);
  const file = holder.stack ?? "";
  Error.stackTraceLimit = stackTraceLimit;
  Reflect.set(Error, "prepareStackTrace", prepareStackTrace);

  const path = builtin("node:path");
  if (file.startsWith("file:")) return builtin("node:url").fileURLToPath(file);
  return path.isAbsolute(file) ? file : path.resolve("index.js");
}
