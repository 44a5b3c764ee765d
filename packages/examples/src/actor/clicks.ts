import type { AsyncRuntime, JoinHandle, Receiver, Sender } from "@anyrt/core";

/** What the actor makes of the clicks. */
export type Gesture = "click" | "double click";

/** From outside come clicks. The actor sends itself the rest. */
export type Message =
  | { readonly kind: "click" }
  | { readonly kind: "waited"; readonly click: number };

async function run(
  rt: AsyncRuntime,
  inbox: Receiver<Message>,
  window: number,
  report: (gesture: Gesture) => void,
): Promise<void> {
  // A strong sender of its own would keep the inbox open, and the actor alive, for ever.
  using self = inbox.weakSender();
  let pending: { click: number; timer: JoinHandle<void> } | undefined;
  let clicks = 0;

  const remind = async (rt: AsyncRuntime, click: number): Promise<void> => {
    await rt.sleep(window);
    using sender = self.upgrade();
    await sender?.send(rt, { kind: "waited", click });
  };

  for await (const message of inbox.values(rt)) {
    if (message.kind === "click" && pending === undefined) {
      const click = ++clicks;
      pending = { click, timer: rt.spawn((rt) => remind(rt, click)) };
    } else if (message.kind === "click" || message.click === pending?.click) {
      // The check on the number drops a reminder that was already queued when its click got a twin.
      report(message.kind === "click" ? "double click" : "click");
      pending?.timer.abort();
      pending = undefined;
    }
  }
  pending?.timer.abort();
  if (pending) report("click");
}

/** Starts an actor that tells clicks from double clicks. It ends when its last sender closes. */
export function startClickActor(
  rt: AsyncRuntime,
  window: number,
  report: (gesture: Gesture) => void,
): { sender: Sender<Message>; task: JoinHandle<void> } {
  const [sender, inbox] = rt.mpsc<Message>(16);
  return {
    sender,
    task: rt.spawn((rt) => run(rt, inbox, window, report), { name: "click actor" }),
  };
}
