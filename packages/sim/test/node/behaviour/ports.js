import { once } from "node:events";
import { receiveMessageOnPort } from "node:worker_threads";
import { expect } from "vitest";

/** Stories about `MessageChannel` that hold on real Node and in the simulator. */
export const PORT_CASES = {
  async "a port's messages arrive later, in order and as copies, and then its close"() {
    const { port1, port2 } = new MessageChannel();
    const heard = [];
    const sent = { n: 1 };
    port2.on("message", (message) => heard.push(message));
    port1.postMessage(sent);
    sent.n = 2;
    port1.postMessage(sent);
    port1.close();
    expect(heard).toEqual([]);
    await once(port2, "close");
    expect(heard).toEqual([{ n: 1 }, { n: 2 }]);
  },

  async "a message waits for the port's first listener"() {
    const { port1, port2 } = new MessageChannel();
    port1.postMessage("taken");
    port1.postMessage("early");
    await new Promise((resolve) => setTimeout(resolve, 5));
    expect(receiveMessageOnPort(port2)).toEqual({ message: "taken" });
    const event = await new Promise((resolve) => port2.addEventListener("message", resolve));
    expect(event.data).toBe("early");
    port1.close();
  },

  async "a port can be sent over another"() {
    const outer = new MessageChannel();
    const inner = new MessageChannel();
    outer.port2.addEventListener("message", ({ ports: [port] }) => {
      port.on("message", (n) => port.postMessage(n * 2));
    });
    outer.port1.postMessage("here", [inner.port2]);
    inner.port1.postMessage(21);
    expect(await once(inner.port1, "message")).toEqual([42]);
    inner.port1.close();
    outer.port1.close();
  },
};
