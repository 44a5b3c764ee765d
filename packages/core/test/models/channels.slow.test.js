import { test } from "vitest";
import { attempt, checkAgainstModel, fails, WAIT } from "./harness.js";

const CLOSED = fails("ClosedError");
const orUndefined = (outcome) =>
  outcome === WAIT ? undefined : outcome?.error ? outcome : { value: outcome };

/** Closes `end` and tells the model, one time in six, so that most sequences do not end early. */
function rarelyClose(end, onClosed) {
  return (n) => {
    if (n <= 9) return [];
    onClosed();
    return [end.close(), undefined];
  };
}

test.each([1, 3, Infinity])("mpsc of capacity %d", (capacity) =>
  checkAgainstModel((rt, pending) => {
    const [tx, rx] = rt.mpsc(capacity);
    const queue = [];
    const permits = [];
    let reserved = 0;
    let isRefusing = false;
    let hasSender = true;
    const free = () => capacity - queue.length - reserved;
    const available = () =>
      Math.max(0, free() - pending("send").reduce((sum, { slots }) => sum + slots, 0));
    const hasEnded = () =>
      reserved === 0 && (isRefusing || (!hasSender && pending("send").length === 0));
    const take = (max) => (queue.length > 0 ? queue.splice(0, max) : hasEnded() ? CLOSED : WAIT);
    const takeOne = () => (queue.length > 0 ? queue.shift() : take(1));
    const acquire = (slots, run, grant) => {
      if (!hasSender) return { run, poll: () => CLOSED };
      return {
        line: "send",
        slots,
        run,
        poll() {
          if (isRefusing) return CLOSED;
          if (free() < slots) return WAIT;
          grant();
          return undefined;
        },
      };
    };
    const send = (_, id) =>
      acquire(
        1,
        (rt) => tx.send(rt, id),
        () => queue.push(id),
      );
    return {
      starts: [
        send,
        send,
        (n) => {
          const slots = Math.min(capacity, 1 + (n % 2));
          return acquire(
            slots,
            async (rt) => {
              const granted = await tx.reserveMany(rt, slots);
              permits.push(...granted);
            },
            () => {
              reserved += slots;
            },
          );
        },
        () => ({ line: "recv", run: (rt) => rx.recv(rt), poll: takeOne }),
        () => ({
          line: "recv",
          run: async (rt) => {
            const { closed, value } = await rt.select({ rx });
            return closed ? CLOSED : value;
          },
          poll: takeOne,
        }),
        (n) => ({ line: "recv", run: (rt) => rx.recvMany(rt, n + 1), poll: () => take(n + 1) }),
      ],
      actions: [
        (_, id) => [
          attempt(() => tx.trySend(id)),
          isRefusing || !hasSender ? CLOSED : available() > 0 && queue.push(id) > 0,
        ],
        () => [attempt(() => rx.tryRecv()), orUndefined(takeOne())],
        (n, id) => {
          const permit = permits.pop();
          if (!permit) return [];
          reserved--;
          if (n % 2) queue.push(id);
          return [n % 2 ? permit.send(id) === tx : permit.release() === tx, true];
        },
        rarelyClose(rx, () => {
          isRefusing = true;
        }),
        rarelyClose(tx, () => {
          hasSender = false;
        }),
      ],
      observe: () => [
        [rx.length, tx.capacity],
        [queue.length, available()],
      ],
    };
  }),
);

test("oneshot", () =>
  checkAgainstModel((rt) => {
    const [tx, rx] = rt.oneshot();
    const slot = [];
    let hasSender = true;
    let hasReceiver = true;
    const take = () => (slot.length > 0 ? slot.pop() : hasSender && hasReceiver ? WAIT : CLOSED);
    const send = (id) => {
      if (!hasSender) return CLOSED;
      hasSender = false;
      return hasReceiver && slot.push(id) > 0;
    };
    return {
      starts: [() => ({ line: "recv", run: (rt) => rx.recv(rt), poll: take })],
      actions: [
        (n, id) => (n > 6 ? [attempt(() => tx.send(id)), send(id)] : []),
        () => [attempt(() => rx.tryRecv()), orUndefined(take())],
        rarelyClose(rx, () => {
          hasReceiver = false;
        }),
        rarelyClose(tx, () => {
          hasSender = false;
        }),
      ],
    };
  }));

/** A wait on receiver `index`, or a bare yield if that has one: two would be served in any order. */
function soleWait(pending, index, run, poll) {
  return pending(index).length > 0
    ? { run: (rt) => rt.yield(), poll() {} }
    : { line: index, run, poll };
}

test("watch", () =>
  checkAgainstModel((rt, pending) => {
    const [tx, first] = rt.watch(-1);
    const receivers = [{ rx: first, isStale: false }];
    let value = -1;
    let isOpen = true;
    const see = (receiver) => {
      receiver.isStale = false;
      return value;
    };
    return {
      starts: [
        (n) => {
          const receiver = receivers[n % receivers.length];
          return soleWait(
            pending,
            n % receivers.length,
            (rt) => receiver.rx.changed(rt),
            () => (receiver.isStale ? see(receiver) : isOpen ? WAIT : CLOSED),
          );
        },
      ],
      actions: [
        (_, id) => {
          if (isOpen)
            for (const receiver of receivers) {
              value = id;
              receiver.isStale = true;
            }
          return [attempt(() => tx.send(id)), isOpen || CLOSED];
        },
        (n) => [receivers[n % receivers.length].rx.take(), see(receivers[n % receivers.length])],
        () => {
          receivers.push({ rx: first.clone(), isStale: receivers[0].isStale });
          return [];
        },
        rarelyClose(tx, () => {
          isOpen = false;
        }),
      ],
      observe: () => [
        receivers.map(({ rx }) => [rx.value, rx.hasChanged]),
        receivers.map(({ isStale }) => [value, isStale]),
      ],
    };
  }));

test.each([1, 3])("broadcast of capacity %d", (capacity) =>
  checkAgainstModel((rt, pending) => {
    const [tx, first] = rt.broadcast(capacity);
    const subscribed = (rx) => ({ rx, unread: [], hasLagged: false, isOpen: true });
    const receivers = [subscribed(first)];
    const open = () => receivers.filter(({ isOpen }) => isOpen);
    let hasSender = true;
    const take = (receiver) => {
      if (receiver.hasLagged) {
        receiver.hasLagged = false;
        return fails("LaggedError");
      }
      if (receiver.unread.length > 0) return receiver.unread.shift();
      return hasSender && receiver.isOpen ? WAIT : CLOSED;
    };
    const send = (_, id) => {
      for (const receiver of hasSender ? open() : []) {
        receiver.unread.push(id);
        if (receiver.unread.length <= capacity) continue;
        receiver.unread.shift();
        receiver.hasLagged = true;
      }
      return [attempt(() => tx.send(id)), hasSender ? open().length : CLOSED];
    };
    const pick = (n) => receivers[n % receivers.length];
    return {
      starts: [
        (n) => {
          const receiver = pick(n);
          return soleWait(
            pending,
            receiver,
            (rt) => receiver.rx.recv(rt),
            () => take(receiver),
          );
        },
      ],
      actions: [
        send,
        send,
        send,
        () => {
          if (hasSender) receivers.push(subscribed(tx.subscribe()));
          return [];
        },
        (n) => [attempt(() => pick(n).rx.tryRecv()), orUndefined(take(pick(n)))],
        (n) => {
          if (n <= 7) return [];
          pick(n).isOpen = false;
          return [pick(n).rx.close(), undefined];
        },
        rarelyClose(tx, () => {
          hasSender = false;
        }),
      ],
      observe: () => [
        [tx.length, tx.receiverCount],
        [Math.max(0, ...open().map(({ unread }) => unread.length)), open().length],
      ],
    };
  }),
);
