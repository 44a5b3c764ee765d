export * from "@anyrt/effect/rpc";
