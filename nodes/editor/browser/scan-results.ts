import { reasonOf } from "../../../lib/base/errors";
import type { Found } from "../../../lib/meters/scan";
import { type Candidate, candidatesFor, type Chosen, nodeFor, type Protocol, repeatedName } from "../found";
import { dashboardButton, notify } from "./add-dashboard";
import { addNodes, nodesWhere } from "./add-nodes";
import { button, element } from "./dom";
import { lineOf } from "./line-hint";
import { meterNodes } from "./meter-nodes";
import { ScanCard } from "./scan-card";
import { ScanInterval } from "./scan-interval";

/** What a scan has found, and below it, always in sight, the button that adds it. */
export class ScanResults {
  readonly content: HTMLElement;
  private readonly candidates: Candidate[];
  private readonly cards = new Map<string, ScanCard>();
  private readonly list = element("div");
  private readonly interval: ScanInterval;
  private readonly add = button("Add to the flow", "plus", () => this.addChosen());
  private readonly added: EditorNode[] = [];
  private readonly dashboard = dashboardButton();
  private readonly problem = element("div.metering-problem");
  private readonly footer: HTMLElement;

  constructor(
    private readonly bus: EditorNode,
    protocol: Protocol,
    private readonly onAdded?: () => void,
  ) {
    this.candidates = candidatesFor(
      CATALOGUE.meters.map(({ family }) => family),
      protocol,
    );
    this.interval = new ScanInterval(bus);
    this.add.classList.add("primary");
    this.problem.role = "alert";
    this.footer = element(
      "div.metering-footer",
      this.interval.content,
      this.problem,
      element("div.metering-actions", this.add, this.dashboard),
    );
    this.footer.hidden = this.dashboard.hidden = true;
    this.content = element("div", this.list, this.footer);
    this.content.addEventListener("input", () => this.refresh());
    this.list.addEventListener("keydown", (event) => this.nextNameOnEnter(event));
  }

  show(all: readonly Found[], running: boolean): void {
    for (const found of all) {
      // A later pass may learn more of an address; the others keep what the user has chosen.
      const shown = this.cards.get(String(found.address));
      if (JSON.stringify(shown?.found) === JSON.stringify(found)) continue;
      const card = new ScanCard(found, this.candidates, this.hasNode(found));
      this.cards.set(String(found.address), card);
      card.name.value = shown?.name.value ?? "";
      if (shown) shown.content.replaceWith(card.content);
      else this.list.append(card.content);
    }
    this.footer.hidden = running || all.length === 0;
    this.refresh();
  }

  private refresh(): void {
    const chosen = this.chosen();
    this.problem.textContent = "";
    this.interval.content.hidden = chosen.length === 0;
    this.add.hidden = chosen.length === 0 && this.added.length > 0;
    this.interval.follow(chosen);
  }

  private nextNameOnEnter({ key, target }: KeyboardEvent): void {
    const names = [...this.cards.values()].map(({ name }) => name);
    const index = names.findIndex((name) => name === target);
    if (key === "Enter" && index >= 0) names[index + 1]?.focus();
  }

  private hasNode({ address }: Found): boolean {
    const types = this.candidates.map(({ family }) => `meter-${family.id}`);
    const onBus = nodesWhere((node) => types.includes(node.type) && node.bus === this.bus.id);
    return onBus.some((node) => String(node.address).toUpperCase() === String(address));
  }

  private chosen(): Chosen[] {
    return [...this.cards.values()].flatMap((card) => card.chosen() ?? []);
  }

  private addChosen(): void {
    const chosen = this.chosen();
    try {
      if (chosen.length === 0) throw new Error("Choose a model for at least one.");
      const taken = new Set(meterNodes().map(({ name }) => name ?? ""));
      const repeated = repeatedName([...taken, ...chosen.map(({ name }) => name)]);
      if (repeated) throw new Error(`Two meters would be called "${repeated}". Give each a name of its own.`);
      const nodes = chosen.map((each) => nodeFor(each, this.interval.value(), this.bus.id, lineOf(this.bus)));
      this.added.push(...addNodes(nodes, this.bus.z));
    } catch (error) {
      this.problem.textContent = reasonOf(error);
      return;
    }
    for (const card of this.cards.values()) if (card.chosen()) card.markAdded();
    this.refresh();
    this.dashboard.hidden = false;
    const added = `Added ${chosen.length} ${chosen.length === 1 ? "meter" : "meters"}. Deploy to start reading.`;
    // A dialog closes now, and takes its button along.
    if (this.onAdded) notify("success", added, this.dashboard);
    else RED.notify(added, "success");
    this.onAdded?.();
  }
}
