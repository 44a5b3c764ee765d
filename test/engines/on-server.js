import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime, nodeNet } from "@anyrt/node";
import { createClient, serveListener, streamTransport } from "@anyrt/rpc";
import { runSuite } from "./suite.js";

/** Whether texts of many sizes come back whole over several connections at once. */
async function echoesOverTcp() {
  const rt = createNodeRuntime();
  const listener = await nodeNet.listen(rt, { host: "127.0.0.1", port: 0 });
  const { address } = serveListener(rt, listener, { echo: (_rt, text) => text });
  const echoes = async (letter) => {
    const { api } = createClient(rt, streamTransport(await nodeNet.connect(rt, address)));
    const texts = [1, 100, 70_000, 300_000].map((length) => letter.repeat(length));
    return Promise.all(texts.map(async (text) => (await api.echo(rt, text)) === text));
  };
  const results = await Promise.all(["a", "é", "z"].map(echoes));
  await rt.close();
  return results.flat().every(Boolean);
}

if (!(await echoesOverTcp())) throw new Error("An echo over TCP came back changed");
console.log(await runSuite({ node: createNodeRuntime, effect: createEffectRuntime }));
