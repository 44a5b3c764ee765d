// An ordinary client, which knows nothing of anyrt.

import { randomUUID } from "node:crypto";
import type { Charge } from "./payments.js";

const ATTEMPTS = 3;
const TIMEOUT_MS = 200;

/** Takes a payment through the service at `url`, and tells whether the service confirmed it. */
export type Checkout = (url: string, charge: Charge) => Promise<boolean>;

async function post(url: string, charge: Charge, headers: object): Promise<boolean> {
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    const sending = fetch(`${url}/charge`, {
      method: "POST",
      headers: { "Content-Type": "application/json", ...headers },
      body: JSON.stringify(charge),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const response = await sending.catch(() => undefined);
    if (response?.ok) return true;
  }
  return false;
}

/** The bug: an attempt that timed out may still have charged the card. */
export const checkout: Checkout = (url, charge) => post(url, charge, {});

/** The fix: all attempts carry one key, by which the service knows a repeat. */
export const checkoutWithKey: Checkout = (url, charge) =>
  post(url, charge, { "Idempotency-Key": randomUUID() });
