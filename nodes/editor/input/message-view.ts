// The last message of each topic, with its numbers as buttons, beside the reading that it gives.
import { meaningOf } from "../../../lib/base/quantities";
import type { Heard } from "../../types/input";
import { type Content, element, fill, table } from "../browser/dom";

type Shown = Heard["messages"][number];

function ago(ms: number): string {
  const [seconds, minutes] = [Math.round(ms / 1000), Math.round(ms / 60_000)];
  return seconds < 90 ? `${seconds} s ago` : minutes < 120 ? `${minutes} min ago` : `${Math.round(minutes / 60)} h ago`;
}

function resultOf({ readings, problem, maker, leaves }: Shown, isCustom: boolean): Content[] {
  const isUnknown = !isCustom && !maker && leaves.some(({ isNumber }) => isNumber);
  if (isUnknown) return [element("p", "This is not a device that the node knows. Click a number, and say what it is.")];
  if (problem) return [element("p", problem)];
  if (readings.length === 0) return [element("p", "This message holds none of the meter's values.")];
  return readings.flatMap(({ payload, units, notice }, index) => [
    readings.length > 1 && element("p", element("b", `Meter ${index + 1}`)),
    notice && element("p.metering-warning", notice),
    table(
      [],
      Object.entries(payload).map(([name, value]) => [
        meaningOf(name)?.label ?? name,
        element("span.metering-number", `${Number(value.toPrecision(10))} ${units[name] ?? ""}`),
      ]),
    ),
  ]);
}

export class MessageView {
  readonly root = element("div");
  private readonly topics = Object.assign(element("select"), { ariaLabel: "Topic" });
  private readonly age = element("span.metering-faint");
  private readonly leaves = element("div.metering-scroll.metering-leaves");
  private readonly result = element("div.metering-scroll.metering-reading");
  private readonly resultHeading = element("b");
  private readonly columns = element(
    "div.metering-message",
    element("div.metering-heading", element("b", "Last message"), this.age),
    this.resultHeading,
    this.leaves,
    this.result,
  );
  private messages: Shown[] = [];
  private isCustom = false;
  /** What was drawn last. Lists are drawn anew only when that changes, so that a click is not lost. */
  private readonly drawn = { topics: "", leaves: "" };

  constructor(private readonly clicked: (path: string, topic: string) => void) {
    this.topics.addEventListener("change", () => this.draw());
  }

  /** Undefined for a node that is not running. */
  show(messages: Shown[] | undefined, isCustom: boolean): void {
    Object.assign(this, { messages: messages ?? [], isCustom });
    const [newest] = this.messages;
    if (!newest) {
      const advice = messages
        ? "No message has come yet. It will show here. Check the wire to this node, and the topic."
        : "Wire the node that brings the device's messages to this one, and deploy. Its last message will then show here.";
      return fill(this.root, element("p.metering-faint", advice));
    }
    const topics = this.messages.map(({ topic }) => topic).sort();
    if (this.drawn.topics !== JSON.stringify(topics)) {
      const likeliest =
        this.messages.find(({ readings }) => readings.length > 0) ??
        this.messages.find(({ leaves }) => leaves.some(({ isNumber }) => isNumber));
      const chosen =
        this.drawn.topics && topics.includes(this.topics.value) ? this.topics.value : (likeliest ?? newest).topic;
      fill(this.topics, ...topics.map((topic) => new Option(topic || "No topic", topic, false, topic === chosen)));
      this.topics.hidden = topics.join("") === "";
      this.drawn.topics = JSON.stringify(topics);
    }
    if (!this.root.contains(this.columns)) fill(this.root, this.topics, this.columns);
    this.draw();
  }

  private draw(): void {
    const message = this.messages.find(({ topic }) => topic === this.topics.value);
    if (!message) return;
    const { topic, leaves, cut, maker, age } = message;
    fill(this.age, ago(age));
    fill(this.resultHeading, maker ? `Recognised: ${maker}` : "Its reading");
    fill(this.result, ...resultOf(message, this.isCustom));
    const shape = JSON.stringify([topic, cut, leaves.map(({ path, isNumber }) => [path, isNumber])]);
    if (shape !== this.drawn.leaves) {
      this.drawn.leaves = shape;
      const rows = leaves.map(({ path, isNumber }) => {
        const row = element("button", element("span", path || "The bare value"), element("b"));
        row.addEventListener("click", () => this.clicked(path, topic));
        return Object.assign(row, { type: "button", disabled: !isNumber, title: isNumber ? "Take this value" : "" });
      });
      fill(this.leaves, ...rows, cut && element("p.metering-faint", "The message has more values than are shown."));
    }
    this.leaves.querySelectorAll("b").forEach((shown, index) => (shown.textContent = leaves[index]?.text ?? ""));
  }
}
