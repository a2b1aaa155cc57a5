// The buttons beside Read now. One of them at a time has the space below.
import type { FamilyEntry } from "../../admin/catalogue";
import type { Offer } from "../offer";
import type { Choice } from "../problems";
import { ArchiveView } from "./archive-view";
import { CommandsView } from "./commands-view";
import { button, element } from "./dom";
import type { Form } from "./form";
import type { ReadNow } from "./read-now";
import { SettingsView } from "./settings-view";
import { ToolView } from "./tool-view";

interface Tool {
  label: string;
  icon: string;
  isOffered(offer: Offer): boolean;
  open(view: ToolView): Promise<void>;
}

const TOOLS: readonly Tool[] = [
  {
    label: "Settings",
    icon: "sliders",
    isOffered: ({ settings }) => settings.length > 0,
    open: (view) => new SettingsView(view).read(),
  },
  {
    label: "Resets and commands",
    icon: "eraser",
    isOffered: ({ targets }) => targets.reset.length + targets.command.length > 0,
    open: (view) => new CommandsView(view).open(),
  },
  {
    label: "Archive",
    icon: "download",
    isOffered: ({ targets }) => targets.archive.length > 0,
    open: (view) => new ArchiveView(view).open(),
  },
];

export class MeterTools {
  private readonly area = element("div.metering-tool");
  private readonly buttons = new Map(TOOLS.map((tool) => [tool, button(tool.label, tool.icon, () => this.open(tool))]));
  private view?: ToolView;

  constructor(
    private readonly form: Form,
    private readonly family: FamilyEntry,
    private readonly choice: () => Choice,
    private readonly readNow: ReadNow,
  ) {
    this.area.ariaLive = "polite";
    readNow.start.after(...this.buttons.values());
    readNow.start.addEventListener("click", () => this.close());
    readNow.panel.append(this.area);
    form.closed.addEventListener("abort", () => this.close());
  }

  update(): void {
    const { offer } = this.choice();
    for (const [tool, shown] of this.buttons) shown.hidden = !tool.isOffered(offer);
    if (this.view?.isStale) this.close();
  }

  private open(tool: Tool): void {
    this.close();
    this.readNow.forget();
    this.readNow.panel.classList.add("metering-has-tool");
    this.buttons.get(tool)?.classList.add("selected");
    void tool.open((this.view = new ToolView(this.form, this.family, this.choice, this.area)));
  }

  private close(): void {
    this.view?.close();
    this.view = undefined;
    this.readNow.panel.classList.remove("metering-has-tool");
    for (const shown of this.buttons.values()) shown.classList.remove("selected");
  }
}
