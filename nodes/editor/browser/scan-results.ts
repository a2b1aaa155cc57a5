import { reasonOf } from "../../../lib/errors";
import { isBlank } from "../../../lib/parse";
import type { Found } from "../../../lib/scan";
import { defaultLine, describeLine } from "../../../lib/transports/transport";
import { type Candidate, candidatesFor, likeliest, nodeFor, type Protocol } from "../found";
import { titleOf } from "../offer";
import { addNodes } from "./add-nodes";
import { button, element } from "./dom";
import { lineOf } from "./line-hint";

function labelOf({ family, model }: Candidate): string {
  const title = titleOf(family, model);
  return title.startsWith(family.label) ? title : `${family.label}: ${title}`;
}

function doubtAbout(found: Found, likely?: Candidate): string | undefined {
  if (found.collision) return "Several meters answer here. Scan by secondary address to tell them apart.";
  if (!likely) return "Its model is unknown. Choose it to get a node.";
  const sure = likely.family.id === found.family && likely.model.id === found.model;
  return sure ? undefined : "It does not say what it is: check this guess against its label.";
}

/** What a scan has found, each device with the model that its node would get. */
export class ScanResults {
  readonly content: HTMLElement;
  private readonly candidates: Candidate[];
  private readonly choices = new Map<string, { found: Found; select: HTMLSelectElement }>();
  private readonly list = element("div");
  private readonly add = button("Add to the flow", "plus", () => this.addChosen());
  private readonly outcome = element("span.metering-faint");

  constructor(
    private readonly bus: EditorNode,
    protocol: Protocol,
    private readonly onAdded?: () => void,
  ) {
    this.candidates = candidatesFor(
      CATALOGUE.meters.map(({ family }) => family),
      protocol,
    );
    this.add.classList.add("primary");
    this.add.hidden = true;
    this.content = element("div", this.list, element("div.metering-actions.metering-result", this.add, this.outcome));
  }

  show(all: readonly Found[], running: boolean): void {
    for (const found of all) {
      // A later pass may learn more of an address; the others keep what the user has chosen.
      const shown = this.choices.get(String(found.address));
      if (JSON.stringify(shown?.found) === JSON.stringify(found)) continue;
      const card = this.card(found);
      if (shown) shown.select.closest(".metering-meter")?.replaceWith(card);
      else this.list.append(card);
    }
    this.add.hidden = running || all.length === 0;
  }

  private hasNode({ address }: Found): boolean {
    let has = false;
    RED.nodes.eachNode((node) => {
      const alike = this.candidates.some(({ family }) => node.type === `meter-${family.id}`);
      has ||= alike && node.bus === this.bus.id && String(node.address).toUpperCase() === String(address);
    });
    return has;
  }

  private card(found: Found): HTMLElement {
    const { address, baudRate, parity, stopBits } = found;
    const likely = likeliest(this.candidates, found);
    const known = this.hasNode(found);
    const option = (each: Candidate, index: number): Node =>
      new Option(labelOf(each), String(index), false, each === likely && !known);
    const select = element("select", new Option("Do not add", ""), ...this.candidates.map(option));
    select.ariaLabel = `Model at address ${address}`;
    this.choices.set(String(address), { found, select });

    const doubt = known ? undefined : doubtAbout(found, likely);
    const learnt = [found.manufacturer, found.medium, found.id && `id ${found.id}`].filter((fact) => !isBlank(fact));
    return element(
      "div.metering-meter",
      element(
        "div.metering-heading",
        element("b", `Address ${address}`),
        element("span.metering-faint", describeLine({ ...defaultLine, baudRate, parity, stopBits })),
      ),
      element("div.metering-faint", learnt.join(", ")),
      element("div.metering-actions", select),
      known && element("div.metering-faint", "It already has a node."),
      doubt && element("div.metering-warning", doubt),
    );
  }

  private addChosen(): void {
    const chosen = [...this.choices.values()].flatMap(({ found, select }) => {
      const candidate = select.value === "" ? undefined : this.candidates[Number(select.value)];
      return candidate ? [nodeFor(found, candidate, this.bus.id, lineOf(this.bus))] : [];
    });
    try {
      if (chosen.length === 0) throw new Error("Choose a model for at least one.");
      addNodes(chosen, this.bus.z);
    } catch (error) {
      this.outcome.textContent = reasonOf(error);
      return;
    }
    for (const { select } of this.choices.values()) select.value = "";
    this.outcome.textContent = "";
    RED.notify(
      `Added ${chosen.length} ${chosen.length === 1 ? "meter" : "meters"}. Deploy to start reading.`,
      "success",
    );
    this.onAdded?.();
  }
}
