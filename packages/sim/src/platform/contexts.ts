import type { AsyncContexts } from "@anyrt/core";
import { contextsOf } from "@anyrt/core/adapter";

/** The host's async contexts, if it has any. */
export const hostContexts: AsyncContexts | undefined = contextsOf(
  globalThis.process?.getBuiltinModule?.("node:async_hooks"),
);
