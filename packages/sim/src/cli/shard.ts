// Finds this machine's part of a search in the variables that job systems and CI services set.

import { environment } from "../platform/platform.js";
import { parseWholeNumber } from "../whole-number.js";
import { hashText } from "../world/hash.js";

interface Convention {
  readonly index: string;
  readonly count: string;
  /** The index of the first job. */
  readonly first: 0 | 1;
}

/** Kubernetes tells a pod only its index, so the Job's manifest has to set the count. */
const KUBERNETES: Convention = {
  index: "JOB_COMPLETION_INDEX",
  count: "JOB_COMPLETIONS",
  first: 0,
};

const CONVENTIONS: readonly Convention[] = [
  KUBERNETES,
  { index: "CI_NODE_INDEX", count: "CI_NODE_TOTAL", first: 1 },
  { index: "CIRCLE_NODE_INDEX", count: "CIRCLE_NODE_TOTAL", first: 0 },
  { index: "BUILDKITE_PARALLEL_JOB", count: "BUILDKITE_PARALLEL_JOB_COUNT", first: 0 },
  { index: "SYSTEM_JOBPOSITIONINPHASE", count: "SYSTEM_TOTALJOBSINPHASE", first: 1 },
  { index: "CLOUD_RUN_TASK_INDEX", count: "CLOUD_RUN_TASK_COUNT", first: 0 },
];

/** Each is the same for all jobs of one pipeline, and differs for the next pipeline. */
const PIPELINE_IDS = [
  "GITHUB_RUN_ID",
  "CI_PIPELINE_ID",
  "CIRCLE_WORKFLOW_ID",
  "BUILDKITE_BUILD_ID",
  "BUILD_BUILDID",
  "CLOUD_RUN_EXECUTION",
];

/** What the environment says about sharding. */
export interface FoundShard {
  /** "i/n", or undefined if the variables are not enough. */
  readonly shard: string | undefined;
  /** Tells the user what was found. */
  readonly notice: string;
}

function read({ index, count, first }: Convention): FoundShard | undefined {
  const indexText = environment(index);
  const countText = environment(count);
  if (indexText === undefined || countText === undefined) return undefined;
  const part = parseWholeNumber(indexText) - first + 1;
  const parts = parseWholeNumber(countText);
  const source = `${index}=${indexText} and ${count}=${countText}`;
  if (!(part >= 1 && part <= parts)) {
    throw new Error(`${source} name no shard: ${index} counts from ${first}. Pass --shard i/n`);
  }
  if (parts === 1) return undefined;
  const shard = `${part}/${parts}`;
  return { shard, notice: `Taking shard ${shard}, from ${source}.` };
}

/** The shard that the environment names, if any. Throws if its variables contradict each other. */
export function shardFromEnvironment(): FoundShard | undefined {
  const shard = environment("ANYRT_SHARD");
  if (shard !== undefined) return { shard, notice: `Taking shard ${shard}, from ANYRT_SHARD.` };
  for (const convention of CONVENTIONS) {
    const found = read(convention);
    if (found) return found;
  }
  const { index, count } = KUBERNETES;
  if (environment(index) === undefined || environment(count) !== undefined) return undefined;
  const notice = `${index} is set but ${count} is not, so this pod makes all the runs. Set it to the Job's number of completions.`;
  return { shard: undefined, notice };
}

/** A seed on which all jobs of this pipeline agree, if there is a pipeline. */
export function seedOfPipeline(): number | undefined {
  const id = PIPELINE_IDS.map(environment).find(Boolean) ?? nameOfKubernetesJob();
  return id === undefined ? undefined : hashText(id) >>> 0;
}

/** The host name of a pod in an indexed Job is the Job's name and the pod's index. */
function nameOfKubernetesJob(): string | undefined {
  const [, job, index] = /^(.+)-(\d+)$/.exec(environment("HOSTNAME") ?? "") ?? [];
  return index === environment(KUBERNETES.index) ? job : undefined;
}
