export * from "@anyrt/conformance";
