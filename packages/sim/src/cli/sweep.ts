import { type ChildProcess, fork } from "node:child_process";
import type { Findings } from "../explore.js";
import { randomSeed } from "../platform/platform.js";
import type { Command } from "./arguments.js";
import type { Activity, Message, Order, Plan } from "./messages.js";
import { describeLongStep, describeRun, HEADINGS } from "./unfinished.js";
import { judge, type Verdict } from "./verdict.js";

/** A step that has taken this many ms is pointed out, and is not waited for once the time is up. */
const SUSPECT_STEP = 5000;
const DEFAULT_STEP_TIMEOUT = 30_000;
/** How many ms the child process gets to answer or to end. A thread in native code can hold it up. */
const GRACE = 1000;

/** One search, spread over the threads of a child process. */
export class Sweep {
  /** What the threads resolved the options to, once one has loaded the module. */
  plan: Plan | undefined = undefined;
  /** Rejects if the module or the options are at fault. */
  readonly verdict: Promise<Verdict>;
  private readonly child: ChildProcess;
  private isInterrupted = false;
  private threads: readonly Activity[] = [];
  private readonly findings: Array<Omit<Findings, "last">> = [];
  private readonly suspects = new Set<number | undefined>();
  private deadline = Infinity;
  private resolve!: (verdict: Verdict) => void;
  private reject!: (error: Error) => void;

  constructor(private readonly command: Command) {
    const child = fork(new URL("./threads.js", import.meta.url), {
      serialization: "advanced",
      // What the body prints must not get into the JSON.
      stdio: ["ignore", command.json ? 2 : 1, 2, "ipc"],
    });
    this.child = child;
    const ended = new Promise((resolve) => child.on("exit", resolve).on("error", resolve));
    this.verdict = new Promise<Verdict>((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    }).finally(async () => {
      child.removeAllListeners("message");
      if (child.connected) child.disconnect();
      const timer = setTimeout(() => child.kill("SIGKILL"), GRACE);
      await ended;
      clearTimeout(timer);
    });
    child.on("message", (message: Message) => this.hear(message));
    child.on("error", this.reject);
    child.on("exit", (code, signal) => this.onCrash(signal ?? `code ${code}`));
    child.send({ command, fallbackSeed: randomSeed() } satisfies Order);
  }

  /** How many runs all threads have made so far. */
  get runs(): number {
    return this.threads.reduce((sum, { runs }) => sum + runs, 0);
  }

  /** Ends the search, and names the run that has been going the longest. */
  interrupt(): void {
    this.isInterrupted = true;
    this.child.send("interrupt", () => {});
    setTimeout(() => this.onInterrupted(), GRACE).unref();
  }

  private onInterrupted(): void {
    const run = this.longestRun;
    if (run === undefined) return this.resolve({ status: "interrupted" });
    const did = run.location === undefined ? "was under way" : describeLongStep(run);
    const unfinished = { seed: run.seed!, report: this.describe(run, did) };
    this.resolve({ status: "interrupted", unfinished });
  }

  private get longestRun(): Activity | undefined {
    const busy = this.threads.filter(({ seed }) => seed !== undefined);
    return busy.sort((a, b) => b.runTime - a.runTime)[0];
  }

  private hear(message: Message): void {
    switch (message.type) {
      case "started":
        this.plan = message.plan;
        this.deadline = performance.now() + message.plan.timeBudget;
        return;
      case "activity":
        this.threads = message.threads;
        return this.threads.forEach((thread) => this.checkStep(thread));
      case "passed":
        if (this.findings.push(message.findings) < this.command.workers) return;
        return this.resolve(judge(this.findings, this.plan!));
      case "failed":
        return this.resolve({ status: "failed", failure: message.failure, trace: message.trace });
      case "interrupted":
        return this.onInterrupted();
      case "died":
        return this.onDeath(this.threads[message.index]!, message.reason, message.isOutOfMemory);
    }
  }

  private checkStep(run: Activity): void {
    const usual = performance.now() > this.deadline ? SUSPECT_STEP : DEFAULT_STEP_TIMEOUT;
    if (run.stepTime > (this.command.stepTimeout ?? usual)) {
      this.fail("hang", run, describeLongStep(run));
    } else if (run.stepTime > SUSPECT_STEP && !this.suspects.has(run.seed)) {
      this.suspects.add(run.seed);
      console.error(this.describe(run, describeLongStep(run)));
    }
  }

  private onDeath(run: Activity, reason: string, isOutOfMemory: boolean): void {
    if (run.seed === undefined) this.reject(new Error(reason));
    else if (isOutOfMemory) this.fail("out-of-memory", run, "was under way");
    else this.reject(new Error(`${reason}\n${this.describe(run, "was under way")}`));
  }

  private onCrash(end: string): void {
    if (this.isInterrupted) return this.onInterrupted();
    const run = this.longestRun;
    const summary = `the process that makes the runs ended with ${end}`;
    if (run === undefined) return this.reject(new Error(`No run was under way, but ${summary}`));
    this.fail("crash", run, `had been going the longest when ${summary}`);
  }

  private fail(kind: keyof typeof HEADINGS, run: Activity, did: string): void {
    const report = `${kind}: ${HEADINGS[kind]}\n\n${this.describe(run, did)}`;
    this.resolve({ status: "failed", failure: { kind, seed: run.seed!, report } });
  }

  private describe(run: Activity, did: string): string {
    return describeRun(this.command, this.plan!, run, did);
  }
}
