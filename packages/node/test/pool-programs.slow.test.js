import { expect, test } from "vitest";
import { output } from "../../../test/support/programs.js";
import { program, project, testPoolPrograms } from "./pool-programs.js";

testPoolPrograms(process.execPath);

// On later versions tsx hooks into every thread by itself, and refuses such a module.
const isNode20 = process.versions.node.startsWith("20.");

test.runIf(isNode20)(
  "under tsx, a .js job in a package with no type can await as it loads",
  async () => {
    const cwd = project({
      "package.json": "{}",
      "job.js": "const n = await 42; export const get = () => n;",
      "main.mts": program("./job.js", 'console.log(await pool.run(rt, "get"));'),
    });
    expect(await output(process.execPath, ["--import", "tsx", "main.mts"], { cwd })).toBe("42\n");
  },
);
