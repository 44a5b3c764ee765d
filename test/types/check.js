import tsd from "tsd";

/**
 * Runs tsd on the `*.test-d.ts` files of some packages, and gives a line for each complaint. They
 * share one program, because loading the compiler and its libraries is most of the cost.
 */
export async function typeErrorsIn(packages) {
  const diagnostics = await tsd({
    cwd: import.meta.dirname,
    typingsFile: "../../packages/core/dist/index.d.ts",
    testFiles: [`../../packages/${packages}/test/**/*.test-d.ts`],
  });
  return diagnostics.map(({ fileName, line, message }) => `${fileName}:${line}: ${message}`);
}
