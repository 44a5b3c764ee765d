export * from "@anyrt/core/kit";
