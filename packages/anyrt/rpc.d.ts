export * from "@anyrt/rpc";
