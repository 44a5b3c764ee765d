import "./fence.js";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import { text } from "node:stream/consumers";

const fixture = (name) => readFileSync(new URL(`fixtures/${name}`, import.meta.url));

/** A self-signed certificate for localhost and pay.test, and its key. */
export const credentials = { key: fixture("key.pem"), cert: fixture("cert.pem") };

/** Makes `server` listen, by default on a free port of loopback, and gives the port. */
export async function listen(server, port = 0, host = port === 0 ? "127.0.0.1" : undefined) {
  server.listen(port, host);
  await once(server, "listening");
  return server.address().port;
}

/** Closes `server`, and waits until it has closed. */
export async function close(server) {
  server.close();
  server.closeAllConnections?.();
  await once(server, "close");
}

/** The error that `promise` rejects with. */
export async function failureOf(promise) {
  try {
    await promise;
  } catch (error) {
    return error;
  }
  throw new Error("It did not fail");
}

/** The next error of `emitter`. */
export async function errorOf(emitter) {
  const [error] = await once(emitter, "error");
  return error;
}

/** Waits for "close", whatever errors come before it. */
export function closed(emitter) {
  return new Promise((resolve) => emitter.once("close", resolve));
}

/** Makes a GET request with `http` or `https`, and gives the response with its body. */
export async function get(url, options = {}, client = http) {
  const request = client.get(url, options);
  const [response] = await once(request, "response");
  const body = await text(response);
  return { request, response, body };
}
