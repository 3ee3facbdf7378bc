// Exports one span for each line of input, with the SDK's default retries.
import { createInterface } from "node:readline";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-proto";
import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";

const provider = new BasicTracerProvider({ spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())] });
for await (const _ of createInterface({ input: process.stdin })) {
  provider.getTracer("test").startSpan("work").end();
  console.log(await provider.forceFlush().then(() => "exported", (error) => `failed: ${error}`));
}
