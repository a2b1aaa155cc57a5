// A change is first prepared, which gives it an id, and then applied by that id. Browsers and proxies repeat a request
// whose answer was lost, so an id is carried out once, and every repeat gets the same outcome.
import { setBounded } from "../../lib/base/bounded";
import { MeterError } from "../../lib/base/errors";
import { asChange, carryOut, type Change, type Consequences, consequencesOf, type Outcome } from "./change";
import type { LendMeter } from "./dialog-meter";
import { failureOf } from "./routes";

const MOST_KEPT = 200;
/** A question that has stood open for longer than this many ms must be asked again. */
export const ANSWER_WITHIN = 600_000;

export interface PreparedChange extends Consequences {
  id: string;
}

interface Entry {
  preparedAt: number;
  run(): Promise<Outcome>;
  outcome?: Promise<Outcome>;
}

function describe({ operation, target, values }: Change): string {
  return operation === "write" ? `write of ${Object.keys(values).join(", ")}` : `${operation} ${target}`;
}

export class PreparedChanges {
  private readonly entries = new Map<unknown, Entry>();

  constructor(private readonly log: (sentence: string) => void) {}

  async prepare(lend: LendMeter, given: unknown): Promise<PreparedChange> {
    const change = asChange(given);
    const agreed = await lend((dialog) => consequencesOf(dialog, change));
    const run = (): Promise<Outcome> =>
      lend((dialog) => {
        const { family, address = "none" } = dialog.meter.settings;
        if (agreed.changes)
          this.log(`From the editor: ${describe(change)}, for the ${family.label} meter at address ${address}.`);
        return carryOut(dialog, change, agreed);
      }).catch((error: unknown) => ({ failure: failureOf(error), values: {}, moved: {} }));
    const id = crypto.randomUUID();
    setBounded(this.entries, id, { preparedAt: performance.now(), run }, MOST_KEPT);
    return { ...agreed, id };
  }

  async apply(id: unknown): Promise<{ outcome: Outcome }> {
    const entry = this.entries.get(id);
    if (!entry) {
      throw new MeterError(
        "UNCONFIRMED",
        "Node-RED no longer knows this change, perhaps after a restart, and does not send it now. Read the meter to see how it stands.",
      );
    }
    if (!entry.outcome && performance.now() - entry.preparedAt > ANSWER_WITHIN)
      throw new MeterError("CANCELLED", "The question was left open for too long. Nothing was changed. Start again.");
    return { outcome: await (entry.outcome ??= entry.run()) };
  }
}
