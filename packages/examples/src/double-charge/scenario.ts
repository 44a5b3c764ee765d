// The test. The service and the shop run unchanged, each on a simulated host.

import assert from "node:assert/strict";
import type { SimBody } from "@anyrt/sim";
import { type Charge, createPayments } from "./payments.js";
import type { Checkout } from "./shop.js";

const CHARGE: Charge = { order: "A-17", cents: 4200 };

/** One order is paid for over a network that loses packets. It needs the option `node: true`. */
export function payOnce(checkout: Checkout): SimBody<void> {
  return async (rt, sim) => {
    const charges: Charge[] = [];
    sim.network({ loss: 0.05 });

    const pay = sim.host("pay", () => createPayments(charges).listen(80));
    await pay.join(rt);
    const shop = sim.host("shop", () => checkout("http://pay.test", CHARGE));
    const isConfirmed = await shop.join(rt);
    // A request that the shop has given up on may still be on its way.
    await rt.sleep(1000);

    assert(charges.length <= 1, `The card was charged ${charges.length} times`);
    if (isConfirmed) assert.deepEqual(charges, [CHARGE]);
  };
}
