import { SECONDS_A_DAY } from "../../../lib/base/time";
import { defaultLine } from "../../../lib/meters/transports/transport";
import type { Chosen } from "../found";
import { BATTERY_INTERVAL, fittingInterval, loadOf, type Poll } from "../line-time";
import { chosenModel } from "../offer";
import { listOf } from "../problems";
import { element } from "./dom";
import { lineOf } from "./line-hint";
import { familyOf, meterNodes } from "./meter-nodes";

const LONGEST_INTERVAL = SECONDS_A_DAY;
const OVERLOAD = 0.85;

/** The share of the line's time that the nodes which poll on this bus take already. */
function presentLoad(bus: EditorNode): number {
  return meterNodes().reduce((load, node) => {
    const family = familyOf(node);
    const model = family && chosenModel(family, node.model);
    const interval = Number(node.interval);
    if (node.bus !== bus.id || !model || !(interval > 0)) return load;
    const line = lineOf(bus, node) ?? defaultLine;
    return load + loadOf([{ model, line, values: listOf(node.fields).length }], interval);
  }, 0);
}

/** One interval for all the meters that are added. It follows what the line can carry until the user types one. */
export class ScanInterval {
  readonly content: HTMLElement;
  private readonly input = Object.assign(element("input"), { type: "text", inputMode: "decimal" });
  private readonly hint = element("div");
  private typed = false;

  constructor(private readonly bus: EditorNode) {
    this.input.addEventListener("input", () => (this.typed = true));
    this.content = element("div", element("label.metering-interval", "Read every", this.input, "s"), this.hint);
  }

  /** In seconds. Throws a sentence. */
  value(): number {
    const seconds = this.seconds();
    if (seconds === undefined) throw new Error(`The interval must be from 1 to ${LONGEST_INTERVAL} seconds.`);
    return seconds;
  }

  follow(chosen: readonly Chosen[]): void {
    const polls = chosen.map(({ model, found: { baudRate, parity, stopBits } }): Poll => {
      return { model, line: { ...defaultLine, baudRate, parity, stopBits } };
    });
    const present = presentLoad(this.bus);
    const fitting = fittingInterval(polls, present);
    if (!this.typed) this.input.value = String(fitting);
    const seconds = this.seconds() ?? fitting;
    const load = present + loadOf(polls, seconds);
    const drains = seconds < BATTERY_INTERVAL && polls.some(({ model }) => model.protocol === "mbus");
    const warning =
      (present > OVERLOAD && "The nodes that it has keep this line full already. Lengthen their intervals.") ||
      (load > OVERLOAD && `The line will hardly keep up with that. It can carry ${fitting} s.`) ||
      (drains && `If a meter runs on a battery, keep to ${BATTERY_INTERVAL} s or more.`);
    this.hint.className = warning ? "metering-warning" : "metering-faint";
    this.hint.textContent = warning || `The line will be busy about ${Math.ceil(100 * load)} % of the time.`;
  }

  private seconds(): number | undefined {
    const seconds = Number(this.input.value.replace(",", "."));
    return seconds >= 1 && seconds <= LONGEST_INTERVAL ? seconds : undefined;
  }
}
