// The command awaits at its top level, so it cannot be bundled as CommonJS.
void import("../dist/cli/main.js");
