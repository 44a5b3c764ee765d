import { Wait } from "./wait.js";

/** A wait for nothing but its turn. */
export class Yield extends Wait<void> {
  get label(): string {
    return "yield";
  }

  isReady(): boolean {
    return true;
  }

  protected enter(): void {}

  protected take(): void {}

  protected leave(): void {}
}
