export * from "@anyrt/web";
