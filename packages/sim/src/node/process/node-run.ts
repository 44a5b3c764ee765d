import { createRng } from "@anyrt/core";
import type { SimulatedGlobals } from "../../globals/install.js";
import type { Scene } from "../../globals/scene.js";
import type { Cluster } from "../../hosts/cluster.js";
import type { Host } from "../../hosts/host.js";
import type { LoadOptions, NodeSupport } from "../../hosts/node-support.js";
import { type Shelf, Storage } from "../../hosts/storage.js";
import { realProcess } from "../../platform/platform.js";
import { type Machine, TEST_HOST } from "../../world/machine.js";
import { namedStream } from "../../world/streams.js";
import { fromSystemPath } from "../fs/paths.js";
import { DirectoryShelf } from "../fs/shelf.js";
import { Volume } from "../fs/volume.js";
import { allowOwn } from "./identity.js";
import { currentProcess } from "./intercept.js";
import { callingFile } from "./load/calling-file.js";
import { Program } from "./load/program.js";
import { SimProcess } from "./sim-process.js";

/** Above any real process id on Linux. */
const FIRST_PID = 5_000_000;

/** The processes and the file systems of one run. */
export class NodeRun implements NodeSupport {
  /** Where each boot starts. */
  readonly directory = fromSystemPath(realProcess!.cwd());
  readonly umask = realProcess!.umask();
  private readonly processes = new Map<Scene, SimProcess>();
  private readonly volumes = new Map<string, Volume>();

  constructor(
    private readonly cluster: Cluster,
    readonly globals: SimulatedGlobals,
  ) {}

  processOf(scene: Scene): SimProcess {
    const known = this.processes.get(scene);
    if (known !== undefined) return known;
    const process = this.startProcess(scene);
    this.processes.set(scene, process);
    return process;
  }

  volumeOf(machine: Machine): Volume {
    const name = machine.name ?? TEST_HOST;
    return (
      this.volumes.get(name) ?? this.mount(this.hostOf(machine)?.storage ?? this.testStorage())
    );
  }

  shelfOn(storage: Storage): Shelf {
    return new DirectoryShelf(this.mount(storage), this.directory, this.umask);
  }

  allowOwnEnvironment(): void {
    allowOwn("env");
  }

  async load(
    boot: Machine,
    specifier: string,
    options: LoadOptions,
    callee: object,
  ): Promise<unknown> {
    const process = currentProcess();
    if (process?.scene.machine !== boot) {
      throw new Error(`The host "${boot.name}" can load a program only from its own body`);
    }
    process.program ??= new Program(process);
    return process.program.load(specifier, callingFile(callee), options);
  }

  private mount(storage: Storage): Volume {
    const volume = new Volume(storage);
    this.volumes.set(storage.host, volume);
    return volume;
  }

  private hostOf(machine: Machine): Host | undefined {
    return this.cluster.findHosts(undefined).find((host) => host.name === machine.name);
  }

  private testStorage(): Storage {
    const { world } = this.cluster;
    const rng = createRng(world.seed, namedStream("hosts", TEST_HOST));
    return new Storage(world, TEST_HOST, rng, undefined, () => world.wallClock());
  }

  /** Its id must not depend on when it is first looked at, which may be only in the first run. */
  private startProcess(scene: Scene): SimProcess {
    const host = this.hostOf(scene.machine);
    const place = host === undefined ? 0 : this.cluster.findHosts(undefined).indexOf(host) + 1;
    const pid = FIRST_PID + 1000 * place + (host?.boots ?? 0);
    if (host?.env === undefined) return new SimProcess(this, scene, { pid });
    const env = { ...this.globals.leave(() => process.env), ...host.env };
    return new SimProcess(this, scene, { pid, env });
  }
}
