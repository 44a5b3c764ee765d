export * from "@anyrt/effect";
