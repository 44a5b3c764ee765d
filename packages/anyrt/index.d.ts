export * from "@anyrt/core";
