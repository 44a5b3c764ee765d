export * from "@anyrt/sim/vitest";
