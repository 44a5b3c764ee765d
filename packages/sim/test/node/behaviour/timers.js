// What timers do when their functions were saved before any simulation began.

import { promisify } from "node:util";
import { expect } from "vitest";

const saved = { setTimeout, setInterval, setImmediate, clearTimeout, clearImmediate };
const sleep = promisify(saved.setTimeout);

export const TIMER_CASES = {
  async "saved and global timer functions clear each other's timers"() {
    const fired = [];
    saved.clearTimeout(setTimeout(() => fired.push("global timeout"), 1));
    clearTimeout(saved.setTimeout(() => fired.push("saved timeout"), 1));
    saved.clearTimeout(Number(setTimeout(() => fired.push("by number"), 1)));
    saved.clearImmediate(setImmediate(() => fired.push("global immediate")));
    clearImmediate(saved.setImmediate(() => fired.push("saved immediate")));
    saved.setImmediate((word) => fired.push(word), "kept");
    await sleep(10);
    expect(fired).toEqual(["kept"]);
  },

  async "a saved interval repeats until it is cleared"() {
    let count = 0;
    await new Promise((resolve) => {
      saved.setInterval(function () {
        if (++count < 3) return;
        clearInterval(this);
        resolve();
      }, 1);
    });
    await sleep(5);
    expect(count).toBe(3);
  },

  async "a timeout that has fired is started again by refresh, unless it was cleared"() {
    let count = 0;
    const timer = saved.setTimeout(() => count++, 1);
    await sleep(5);
    timer.refresh();
    await sleep(5);
    clearTimeout(timer);
    timer.refresh();
    await sleep(5);
    expect(count).toBe(2);
  },
};
