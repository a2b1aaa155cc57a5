import { isBlank } from "../../../lib/base/parse";
import type { Found } from "../../../lib/meters/scan";
import { defaultLine, describeLine } from "../../../lib/meters/transports/transport";
import { type Candidate, type Chosen, likeliest } from "../found";
import { listedAs } from "../offer";
import { element } from "./dom";
import { type Choices, optionsOf } from "./form";

const LONGEST_NAME = 80;

/** A closed list shows no heading, so each entry names its maker too. */
function labelOf({ family, model }: Candidate): string {
  const title = listedAs(family, model);
  return model.maker || title.startsWith(family.label) ? title : `${family.label}: ${title}`;
}

function choicesAmong(candidates: readonly Candidate[]): Choices {
  return candidates
    .map((each, index) => [String(index), labelOf(each), each.model.maker ?? each.family.label] as const)
    .sort((a, b) => a[2].localeCompare(b[2], "en"));
}

function doubtAbout(found: Found, likely?: Candidate): string | undefined {
  if (found.collision) return "Several meters answer here. Scan by secondary address to tell them apart.";
  if (!likely) return "Its model is unknown. Choose it to get a node.";
  const sure = likely.family.id === found.family && likely.model.id === found.model;
  return sure ? undefined : "It does not say what it is: check this guess against its label.";
}

/** A device that a scan has found, with the name and the model that its node would get. */
export class ScanCard {
  readonly content: HTMLElement;
  readonly name = Object.assign(element("input"), { type: "text", maxLength: LONGEST_NAME });
  private readonly model: HTMLSelectElement;
  private readonly remark = element("div");

  constructor(
    readonly found: Found,
    private readonly candidates: readonly Candidate[],
    hasNode: boolean,
  ) {
    const { address, baudRate, parity, stopBits } = found;
    const likely = likeliest(candidates, found);
    this.model = element("select", new Option("Do not add", ""), ...optionsOf(choicesAmong(candidates)));
    this.model.value = likely ? String(candidates.indexOf(likely)) : "";
    this.model.ariaLabel = `Model at address ${address}`;
    this.name.ariaLabel = `Name at address ${address}`;
    this.name.placeholder = "Its name, such as Flat 1";
    this.remark.textContent = doubtAbout(found, likely) ?? "";
    if (this.remark.textContent) this.remark.className = "metering-warning";

    const learnt = [found.manufacturer, found.medium, found.id && `id ${found.id}`].filter((fact) => !isBlank(fact));
    this.content = element(
      "div.metering-meter",
      element(
        "div.metering-heading",
        element("b", `Address ${address}`),
        element("span.metering-faint", describeLine({ ...defaultLine, baudRate, parity, stopBits })),
      ),
      element("div.metering-faint", learnt.join(", ")),
      element("div.metering-found", this.name, this.model),
      this.remark,
    );
    if (hasNode) this.markAdded();
  }

  chosen(): Chosen | undefined {
    const candidate = this.model.value === "" ? undefined : this.candidates[Number(this.model.value)];
    return candidate && { ...candidate, found: this.found, name: this.name.value.trim() };
  }

  markAdded(): void {
    this.model.value = "";
    this.remark.className = "metering-faint";
    this.remark.textContent = "It already has a node.";
  }
}
