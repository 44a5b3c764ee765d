// An ordinary express service, which knows nothing of anyrt.

import express, { type Express } from "express";

/** Money taken from a customer's card. */
export interface Charge {
  readonly order: string;
  readonly cents: number;
}

/** A service that adds to `charges`. A repeated `Idempotency-Key` gets the first answer again. */
export function createPayments(charges: Charge[]): Express {
  const receipts = new Map<string, number>();
  const app = express().use(express.json());

  app.post("/charge", (request, response) => {
    const key = request.get("Idempotency-Key");
    const earlier = key === undefined ? undefined : receipts.get(key);
    const receipt = earlier ?? charges.push(request.body as Charge);
    if (key !== undefined) receipts.set(key, receipt);
    response.json({ receipt });
  });

  return app;
}
