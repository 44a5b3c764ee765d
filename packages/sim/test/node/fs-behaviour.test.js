import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createRng } from "@anyrt/core";
import { simulate } from "@anyrt/sim";
import { expect, onTestFinished, test } from "vitest";
import { outcome, snapshot, stories } from "./fixtures/fs-behaviour.js";

/** Runs `story` in the simulator and then on real Node, in the same directory. */
async function compare(story, prepare = () => {}) {
  const dir = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "anyrt-fs-")));
  onTestFinished(() => fs.rmSync(dir, { recursive: true }));
  prepare(dir);
  const before = snapshot(dir);
  const { value } = await simulate((rt, sim) => sim.host("a", () => story(dir)).join(rt), {
    node: true,
    seed: 1,
  });
  expect(snapshot(dir), "the real disk").toEqual(before);
  expect(value).toEqual(await story(dir));
}

test.for(Object.keys(stories))("as on real Node: %s", (name) => compare(stories[name]));

const NAMES = ["a", "b", "real", "real/file", "real/sub", "link", "a/b", "link/file", "real/sub/a"];
const ENDINGS = ["", "", "", "", "", "", "/", "/.", "/../b"];
const CALLS = {
  write: (path) => fs.writeFileSync(path, path.slice(-3)),
  append: (path) => fs.appendFileSync(path, "+"),
  create: (path) => fs.writeFileSync(path, "new", { flag: "wx" }),
  read: (path) => fs.readFileSync(path, "utf8"),
  truncate: (path) => fs.truncateSync(path, 2),
  mkdir: (path) => fs.mkdirSync(path),
  rmdir: (path) => fs.rmdirSync(path),
  unlink: (path) => fs.unlinkSync(path),
  readdir: (path) => fs.readdirSync(path),
  readlink: (path) => fs.readlinkSync(path),
  realpath: (path) => fs.realpathSync.native(path),
  lstat: (path) => fs.lstatSync(path).mode,
  rename,
  link: (from, to) => fs.linkSync(from, to),
  symlink: (from, to) => fs.symlinkSync(from, to),
  copy: (from, to) => fs.statSync(from).isFile() && fs.copyFileSync(from, to),
};

/** A file with a slash after it, moved onto its own directory, has two faults. Kernels name either. */
function rename(from, to) {
  try {
    return fs.renameSync(from, to);
  } catch (error) {
    const hasSlash = from.endsWith("/") || to.endsWith("/");
    const isOntoAncestor = from.startsWith(join(to, "/"));
    const isEither = error.code === "ENOTDIR" || error.code === "ENOTEMPTY";
    if (hasSlash && isOntoAncestor && isEither) return "ENOTDIR or ENOTEMPTY";
    throw error;
  }
}

function plantRealFiles(dir) {
  fs.mkdirSync(`${dir}/top/real/sub`, { recursive: true });
  fs.writeFileSync(`${dir}/top/real/file`, "from the real tree");
  fs.symlinkSync(`${dir}/top/real`, `${dir}/top/link`);
}

async function callAtRandom(dir, rng) {
  const pickPath = () => `${dir}/top/${rng.pick(NAMES)}${rng.pick(ENDINGS)}`;
  const seen = [];
  for (let count = 0; count < 150; count++) {
    const [name, from, to] = [rng.pick(Object.keys(CALLS)), pickPath(), pickPath()];
    seen.push([name, from, to, await outcome(() => CALLS[name](from, to))]);
  }
  return [seen, snapshot(dir)];
}

// The codes for odd paths are those of Linux.
test.runIf(process.platform === "linux").for([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])(
  "random calls over real files end as on real Node, seed %i",
  (seed) => compare((dir) => callAtRandom(dir, createRng(seed)), plantRealFiles),
);
