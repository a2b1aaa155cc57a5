// The present values of a meter that sends them in several messages.
import { MINUTE } from "../../base/time";
import { directionByName } from "../../base/counter-names";
import type { Found, Numbers } from "./found";

/** For so long a value is sent along with later ones. */
const LONGEST_HOLD = 3 * MINUTE;

export class Joined {
  private readonly held = new Map<string, { value: number; time: number }>();
  private latest = -Infinity;

  /** Returns the values of this message, with those of recent ones that it lacks. */
  take(values: Numbers, holds: Found["holds"], time: number): Numbers {
    if (!holds || time < this.latest) this.held.clear();
    this.latest = time;
    for (const [name, held] of this.held) {
      if (time - held.time > LONGEST_HOLD) this.held.delete(name);
      // What such a message leaves out is still true, except a counter, which is sent only now and then.
      else if (holds === "changes" && !directionByName(name)) held.time = time;
    }
    for (const [name, value] of Object.entries(values)) {
      if (value === null) this.held.delete(name);
      else this.held.set(name, { value, time });
    }
    return { ...Object.fromEntries([...this.held].map(([name, { value }]) => [name, value])), ...values };
  }
}
