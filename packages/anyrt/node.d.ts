export * from "@anyrt/node";
