export * from "@anyrt/sim";
