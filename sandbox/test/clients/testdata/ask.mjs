// Makes one client of the kind that the argument names. For each line of input,
// it asks through that client and prints the streamed answer. No client retries.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";

const messages = [{ role: "user", content: "Who am I?" }];

const clients = {
  async openai() {
    const { default: OpenAI } = await import("openai");
    const client = new OpenAI({ maxRetries: 0 });
    return () => client.chat.completions.stream({ model: "system.ai.gpt-5", messages }).finalContent();
  },
  async anthropic() {
    const { default: Anthropic } = await import("@anthropic-ai/sdk");
    const client = new Anthropic({ maxRetries: 0 });
    return () => client.messages.stream({ model: "system.ai.claude-sonnet-4-5", max_tokens: 64, messages }).finalText();
  },
  async mcp() {
    const { Client } = await import("@modelcontextprotocol/sdk/client/index.js");
    const { StreamableHTTPClientTransport } = await import("@modelcontextprotocol/sdk/client/streamableHttp.js");
    const config = readFileSync(".mcp.json", "utf8").replace(/\$\{(\w+)\}/g, (_, name) => process.env[name]);
    const { url, headers } = JSON.parse(config).mcpServers.databricks;
    const client = new Client({ name: "test", version: "1" });
    await client.connect(new StreamableHTTPClientTransport(new URL(url), { requestInit: { headers } }));
    return async () => (await client.callTool({ name: "greet" })).content[0].text;
  },
};

const ask = await clients[process.argv[2]]();
for await (const _ of createInterface({ input: process.stdin })) {
  console.log(await ask().catch((error) => `failed: ${error.message}`));
}
