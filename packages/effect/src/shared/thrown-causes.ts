const REMEMBERED_CAUSES = 64;

/** The causes behind what `runEffect` has thrown, so that `withRuntime` can restore them. */
export class ThrownCauses<Cause> {
  private readonly causes = new Map<unknown, Cause>();

  remember(thrown: unknown, cause: Cause): void {
    this.causes.delete(thrown);
    this.causes.set(thrown, cause);
    if (this.causes.size > REMEMBERED_CAUSES) this.causes.delete(this.causes.keys().next().value);
  }

  recall(thrown: unknown): Cause | undefined {
    return this.causes.get(thrown);
  }
}
