#!/usr/bin/env node
await import("@anyrt/sim/cli");
