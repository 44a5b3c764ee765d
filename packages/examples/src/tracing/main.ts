// npm run tracing: one OpenTelemetry trace through two services.

import type { AsyncRuntime } from "@anyrt/core";
import { createNodeRuntime } from "@anyrt/node";
import { type Client, createClient, memoryPair, serve, type Service } from "@anyrt/rpc";
import { SpanKind } from "@opentelemetry/api";
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from "@opentelemetry/sdk-trace-base";
import { tracingHooks } from "./hooks.js";

const exporter = new InMemorySpanExporter();
const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
const hooks = tracingHooks(provider.getTracer("example"));
await using rt = createNodeRuntime();

function connect<S extends Service<S>>(service: S): Client<S> {
  const [near, far] = memoryPair();
  serve(rt, far, service, hooks);
  return createClient<S>(rt, near, hooks);
}

function printChildren(parent: string | undefined, indent: string): void {
  for (const span of exporter
    .getFinishedSpans()
    .filter((each) => each.parentSpanContext?.spanId === parent)) {
    console.log(`${indent}${SpanKind[span.kind]} ${span.name}`);
    printChildren(span.spanContext().spanId, `${indent}  `);
  }
}

const stock = connect({ price: (_rt: AsyncRuntime) => 3 });
const shop = connect({ checkout: (rt: AsyncRuntime) => stock.api.price(rt) });
await shop.api.checkout(rt);
await provider.forceFlush();
printChildren(undefined, "");
