import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

/** The root of the repository. */
export const root = fileURLToPath(new URL("../..", import.meta.url));

/** The full path of a program, if it is on PATH. */
export function onPath(name) {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((directory) => join(directory, name))
    .find(existsSync);
}

/** The path of a Chromium, if there is one. */
export function findChromium() {
  return (
    process.env.CHROMIUM ??
    ["chromium", "chromium-browser", "google-chrome"].map(onPath).find(Boolean)
  );
}

/** Starts a program. `ended` gives its exit code and output; it is killed after `timeout` ms. */
export function start(command, args, { timeout = 60_000, env, input, ...options } = {}) {
  const child = spawn(command, args, {
    cwd: root,
    timeout,
    killSignal: "SIGKILL",
    env: { ...process.env, NO_COLOR: "1", ...env },
    ...options,
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  if (input !== undefined) child.stdin.end(input);
  const ended = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => resolve({ code, signal, ...output }));
  });
  /** Waits until stdout matches `pattern`, and gives the match. */
  const printed = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => pattern.test(output.stdout) && resolve(pattern.exec(output.stdout));
      child.stdout.on("data", look);
      look();
      ended.then(
        () => reject(new Error(`It ended without ${pattern}:\n${output.stdout}${output.stderr}`)),
        reject,
      );
    });
  return { child, ended, printed };
}

/** Runs a program to its end, and gives its exit code and output. */
export function run(command, args, options) {
  return start(command, args, options).ended;
}

/** Like `run`, but gives stdout, and throws unless the program succeeds. */
export async function output(command, args, options) {
  const { code, signal, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} ended with ${code ?? signal}:\n${stdout}${stderr}`);
  return stdout;
}

/** Runs ES module source under plain Node, where it can import the packages and call `gc()`. */
export function runScript(source, options) {
  return output(process.execPath, ["--expose-gc", "--input-type=module", "-e", source], options);
}

/** A new directory. `onFinished` is given the function that removes it. */
export function scratchDirectory(onFinished) {
  const path = mkdtempSync(join(tmpdir(), "anyrt-"));
  onFinished(() => rmSync(path, { recursive: true, force: true }));
  return path;
}
