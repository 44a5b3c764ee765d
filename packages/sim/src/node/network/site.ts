import { NetError } from "@anyrt/core";
import { PendingTimer, type TimerKind } from "../../globals/pending-timer.js";
import type { Scene } from "../../globals/scene.js";
import type { Cluster } from "../../hosts/cluster.js";
import type { SimNet } from "../../hosts/net.js";
import { type Caller, Completion } from "../../world/callback.js";
import { type Machine, TEST_HOST } from "../../world/machine.js";
import { captureOrigin } from "../../world/origin.js";
import type { Files } from "../fs/files.js";
import type { Tenant } from "../internals/tenant.js";
import type { TimerMaker } from "../internals/timers.js";
import type { NodeRun } from "../process/node-run.js";
import { describeUnknown } from "./names.js";

const STALE_ADVICE =
  "A module's variable has probably kept it. Make clients and pools inside the host's body";

/** One boot of a host, or the test itself, as the home of Node's sockets and timers. */
export class Site implements TimerMaker {
  readonly machine: Machine;
  private readonly tenants = new Set<Tenant>();
  private readonly retained: object[] = [];
  private readonly unknownNames = new Set<string>();

  constructor(
    readonly scene: Scene,
    readonly cluster: Cluster,
  ) {
    this.machine = scene.machine;
    scene.stage.cleanUps.push(() => {
      this.evictAll();
      this.retained.length = 0;
    });
    // A crash may be ordered from inside a parser's callback, which must first return.
    const close = (): void => {
      this.ownNet.forget(crashWatcher);
      scene.world.at(scene.world.time, () => this.evictAll());
    };
    const crashWatcher = { close };
    if (this.machine.name !== undefined) this.ownNet.keep(crashWatcher);
  }

  /** Whether the boot has crashed, or the run has ended. */
  get isOver(): boolean {
    return this.machine.isDead || !this.scene.isActive;
  }

  /** Its host's sockets. It throws after a crash, as they may be a later boot's by then. */
  get net(): SimNet {
    if (this.machine.isDead) throw new NetError("ENETDOWN", `${this.machine.name} has crashed`);
    return this.ownNet;
  }

  /** Like `net`, also after a crash. */
  get ownNet(): SimNet {
    const { name } = this.machine;
    return name === undefined ? this.cluster.net : this.cluster.network.members.get(name)!;
  }

  /** The files of this boot. */
  get files(): Files {
    return (this.cluster.node as NodeRun).processOf(this.scene).files;
  }

  admit(tenant: Tenant): void {
    this.tenants.add(tenant);
  }

  dismiss(tenant: Tenant): void {
    this.tenants.delete(tenant);
  }

  /** Keeps `value` from being collected until the run is over. */
  retain(value: object): void {
    this.retained.push(value);
  }

  startTimer(kind: TimerKind, fire: () => void, delay: number): PendingTimer {
    return new PendingTimer(this.scene, kind, fire, delay);
  }

  /** Runs `callback` as a step at the end of the event loop's iteration, as Node does after a close. */
  afterClosing(label: string, caller: Caller, callback: () => void): void {
    this.machine.loop.addClosing(new Completion(this.scene.world, caller, label, callback));
  }

  /** False once its sockets are gone. A later boot or run that still writes to them fails. */
  maySend(): boolean {
    if (!this.isOver) return true;
    const user = this.scene.stage.currentScene();
    if (user === undefined || user.machine.isDead) return false;
    const when = this.scene.isActive ? `before ${this.machine.name} crashed` : "in an earlier run";
    user.world.supervisor.onError(new Error(`This socket was opened ${when}. ${STALE_ADVICE}`));
    return false;
  }

  /** Notes that no host has the name or address `name`, and says what to do about it. */
  explainUnknown(name: string): string {
    return this.noteUnknown(name, describeUnknown(this.cluster.network, name));
  }

  /** The same for the path of a Unix socket. */
  explainUnknownPath(path: string): string {
    const advice = `No server of this simulated host listens at ${path}. Start one in the host's body, or reach the real socket inside sim.external(rt, () => ...)`;
    return this.noteUnknown(path, advice);
  }

  /** The program may hide the error, or retry for ever, so the report shows it among the faults. */
  private noteUnknown(name: string, advice: string): string {
    if (this.unknownNames.has(name)) return advice;
    this.unknownNames.add(name);
    const { journal, time } = this.scene.world;
    const host = this.machine.name;
    const text = `${host ?? TEST_HOST} cannot reach ${name}. ${advice}`;
    journal.note({ kind: "fault", time, text, host, cause: undefined, origin: captureOrigin() });
    return advice;
  }

  private evictAll(): void {
    for (const tenant of this.tenants) tenant.evict();
    this.tenants.clear();
  }
}
