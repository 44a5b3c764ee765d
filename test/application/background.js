// Takes an adapter's name and a story's index. In each story the process must print "woke" and then
// exit by itself. It runs on Node, Bun and Deno.

import { argv } from "node:process";
import { run } from "@anyrt/auto";
import { createEffectRuntime } from "@anyrt/effect";
import { createNodeRuntime } from "@anyrt/node";
import { createWebRuntime } from "@anyrt/web";

const HOUR = 3_600_000;
const background = { background: true };
const woke = () => console.log("woke");

async function tickForever(rt, interval) {
  for (;;) await interval.tick(rt);
}

const STORIES = {
  async "only background waits"(rt) {
    const interval = rt.interval(5);
    rt.spawn((rt) => rt.sleep(HOUR), background);
    rt.spawn((rt) => tickForever(rt, interval), background);
    rt.spawn((rt) => rt.select({ idle: rt.after(HOUR) }), background);
    rt.spawn((rt) => rt.timeout(HOUR, (rt) => rt.sleep(Infinity)), background);
    rt.spawn((rt) => void rt.spawn((rt) => rt.sleep(HOUR)), background);
    await rt.sleep(20).then(woke);
  },

  async "a later sleep behind a background one"(rt) {
    rt.spawn((rt) => rt.sleep(50), background);
    await rt.yield();
    void rt.sleep(100).then(woke);
  },

  async "a sleep that is cancelled beside a background one"(rt) {
    rt.spawn((rt) => rt.sleep(HOUR), background);
    const sleeper = rt.spawn((rt) => rt.sleep(HOUR / 2));
    await rt.sleep(1).then(woke);
    sleeper.abort();
  },

  async "a foreground wait for a background task's interval"(rt) {
    const interval = rt.interval(50, { start: rt.now() + 50 });
    rt.spawn((rt) => tickForever(rt, interval), background);
    await rt.yield();
    void interval.tick(rt).then(woke);
  },

  async "the clean-up of a background task that is stopped"(rt) {
    async function reap(rt) {
      try {
        await rt.sleep(HOUR);
      } finally {
        await rt.shield((rt) => rt.sleep(50));
      }
    }
    const reaper = rt.spawn(reap, background);
    await rt.yield();
    reaper.abort();
    await reaper.catch(woke);
  },

  "a child that opts out"(rt) {
    const sleepInForeground = (rt) => rt.spawn((rt) => rt.sleep(50), { background: false });
    void rt.spawn(sleepInForeground, background).then(woke);
  },
};

const ADAPTERS = {
  node: (story) => story(createNodeRuntime()),
  web: (story) => story(createWebRuntime()),
  effect: (story) => story(createEffectRuntime()),
  auto: (story) => run(story),
};

const [adapter, index] = argv.slice(2);
await ADAPTERS[adapter](Object.values(STORIES)[index]);
