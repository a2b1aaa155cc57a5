// What entering some hand readings would do, and the button that does it.
import type { Entered } from "../../../lib/readings/consumption/correction-types";
import { button, type Content, element, fill, table } from "../browser/dom";
import { primary, problemIn, type RecordsContext, titleOf } from "./context";
import type { Target } from "./counter-picker";
import { counted, figure } from "./words";

export interface Candidate extends Target {
  /** In a pasted table. */
  line?: number;
  /** ISO 8601. */
  time: string;
  value: number;
}

export interface Unread {
  line: number;
  reason: string;
}

const MOST_SHOWN = 200;
/** In ms after the last key. */
const TYPING_PAUSE = 250;

function outcomeOf({ outcome, reason, event, used }: Entered, { unit }: Candidate): Content {
  if (outcome === "refused") return element("span.metering-problem", reason);
  if (outcome === "known") return element("span.metering-faint", "It is recorded already.");
  const replaces = outcome === "replaced" ? "It replaces a reading of that time. " : "";
  if (event)
    return element("span.metering-warning", `${replaces}It does not fit the readings beside it, and makes an event.`);
  return (
    replaces +
    (typeof used === "number" ? `${figure(used, unit)} used since the reading before.` : "It is the first reading.")
  );
}

export class Preview {
  readonly content = element("div.metering-records-preview");
  private timer?: number;
  private asking?: AbortController;

  constructor(
    private readonly records: RecordsContext,
    private readonly entered: () => void,
  ) {}

  /** Whatever was shown goes at once, so that its button cannot enter what is no longer in the form. */
  say(...words: Content[]): void {
    window.clearTimeout(this.timer);
    this.asking?.abort();
    fill(this.content, ...words);
  }

  show(candidates: Candidate[], unread: Unread[] = []): void {
    this.say(element("p.metering-faint", "Checking…"));
    const { signal } = (this.asking = new AbortController());
    const check = async (): Promise<void> => {
      const asked = { readings: candidates, dryRun: true };
      const { results } = candidates.length > 0 ? await this.records.call("enter", asked, signal) : { results: [] };
      if (!signal.aborted) this.draw(candidates, results, unread);
    };
    const failed = (error: unknown): void =>
      void (signal.aborted || this.say(element("p.metering-problem", problemIn(error))));
    this.timer = window.setTimeout(() => void check().catch(failed), TYPING_PAUSE);
  }

  private draw(candidates: Candidate[], results: Entered[], unread: Unread[]): void {
    const checked = candidates.map((candidate, index) => ({ candidate, result: results[index] as Entered }));
    const good = checked.filter(({ result }) => result.outcome === "added" || result.outcome === "replaced");
    const refused = unread.length + results.filter(({ outcome }) => outcome === "refused").length;
    const events = good.filter(({ result }) => result.event).length;
    const rankOf = ({ result }: (typeof checked)[number]): number =>
      result.outcome === "refused" ? 0 : result.event ? 1 : 2;
    const numbered = unread.length > 0 || candidates[0]?.line !== undefined;
    // What needs a look comes first.
    const rows: Content[][] = [
      ...unread
        .slice(0, MOST_SHOWN)
        .map(({ line, reason }) => [String(line), "", "", "", element("span.metering-problem", reason)]),
      ...checked
        .sort((a, b) => rankOf(a) - rankOf(b))
        .slice(0, MOST_SHOWN)
        .map(({ candidate, result }) => [
          String(candidate.line),
          titleOf(candidate),
          candidate.time.replace("T", " ").replace(/(\d\d:\d\d):00/, "$1"),
          figure(candidate.value, candidate.unit),
          outcomeOf(result, candidate),
        ]),
    ];
    const enter = primary(
      button(`Enter ${counted(good.length, "reading")}`, "check", () =>
        this.enter(good.map(({ candidate }) => candidate)),
      ),
    );
    const [headings = [], ...cells] = [["Line", "Meter", "Time", "Reading", "What it does"], ...rows].map((row) =>
      row.slice(numbered ? 0 : 1),
    );
    this.say(
      element(
        "div.metering-records-line",
        Object.assign(enter, { disabled: good.length === 0 }),
        numbered && refused > 0 && element("span.metering-problem", `${figure(refused)} left out.`),
        numbered && events > 0 && element("span.metering-warning", `${counted(events, "event")} to settle afterwards.`),
      ),
      table(headings as string[], cells),
      checked.length > MOST_SHOWN &&
        element("p.metering-faint", `And ${counted(checked.length - MOST_SHOWN, "more reading")}.`),
    );
  }

  private enter(readings: Candidate[]): void {
    this.say(element("p.metering-faint", "Entering…"));
    this.records
      .call("enter", { readings })
      .then(() => (this.entered(), this.records.done(`${counted(readings.length, "reading")} entered.`)))
      .catch((error: unknown) => this.say(element("p.metering-problem", problemIn(error))));
  }
}
