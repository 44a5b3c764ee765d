import { taskSet } from "@anyrt/core";
import type { Checks } from "../adapter.js";
import { collect, equal, forever, ok, rejects, settle, started } from "../assert.js";

/** Aborting one task of a set, and telling its tasks apart. */
export const setMembers: Checks = {
  "aborting one makes room, and gives no result": async (rt) => {
    const set = taskSet<unknown>(rt, { limit: 1 });
    let cause: unknown;
    const stuck = set.spawn(async (rt) => {
      const error = await rejects(forever(rt), "AbortError");
      cause = error.cause;
      throw error;
    });
    const next = set.spawn(() => "next");
    equal([stuck.state, next.state], ["running", "queued"]);
    stuck.abort("too slow");
    equal(await collect(set.values(rt)), ["next"]);
    equal([stuck.state, next.state, cause], ["aborted", "done", "too slow"]);
  },

  "aborting the last one ends a wait for the set": async (rt) => {
    const set = taskSet<void>(rt);
    const only = set.spawn(forever);
    const { task } = await started(rt, (rt) => rejects(set.nextSettled(rt), "ClosedError"));
    only.abort();
    await task;
  },

  "those that are aborted while queued never start, and the rest keep their order": async (rt) => {
    for (const aborted of [[1], [1, 2, 4], [1, 2, 3, 4, 5]]) {
      const set = taskSet<number>(rt, { limit: 1 });
      const all = [0, 1, 2, 3, 4, 5];
      const members = all.map((n) => set.spawn(() => n));
      for (const n of [...aborted, ...aborted]) members[n]!.abort();
      const kept = all.filter((n) => !aborted.includes(n));
      equal([set.size, members[1]!.state], [kept.length, "aborted"]);
      equal(await collect(set.values(rt)), kept);
    }
  },

  "a result outlasts an abort that comes too late": async (rt) => {
    const set = taskSet<number>(rt);
    const member = set.spawn(() => 1);
    await settle(rt);
    member.abort();
    equal([member.state, await set.next(rt)], ["done", 1]);
  },

  "closing the set aborts its members, queued or not": async (rt) => {
    const set = taskSet<void>(rt, { limit: 1 });
    const running = set.spawn(forever);
    const queued = set.spawn(forever);
    set.close();
    queued.abort();
    equal(await collect(set.settled(rt)), []);
    equal([running.state, queued.state, set.size], ["aborted", "aborted", 0]);
  },

  "a settled result names its member, and counts as taking the failure": (rt) =>
    rt.scope(async (rt) => {
      const set = taskSet<number>(rt, { limit: 1 });
      const error = new RangeError("mine");
      const bad = set.spawn(() => Promise.reject(error), { name: "bad" });
      const good = set.spawn(() => 2);
      const first = await set.nextSettled(rt);
      ok(first.member === bad, "the failure names its member");
      ok(first.status === "rejected" && first.reason === error, "it has the body's own error");
      equal([bad.name, bad.state], ["bad", "failed"]);
      const { value: second } = await rt.select({ done: set.whenSettled });
      ok(second?.member === good, "the value names its member");
      equal(second.status === "fulfilled" && second.value, 2);
      equal(await rt.select({ done: set.whenSettled }), { key: "done", closed: true });
    }),

  "returning a member from a body does not wait for it": async (rt) => {
    const set = taskSet<void>(rt);
    const member = await rt.spawn(() => set.spawn(forever));
    equal(member.state, "running");
    member.abort();
  },
};
