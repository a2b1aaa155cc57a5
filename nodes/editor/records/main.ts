// The Records view. It is a bundle of its own, which the editor fetches when it is first opened.
import type { RecordsFileEntry } from "../../admin/records";
import { element, fill } from "../browser/dom";
import { backupButton } from "./backup-button";
import { RecordsContext, select, type Tab, titleOf } from "./context";
import { METER_LIST } from "./counter-picker";
import { EventsTab } from "./events-tab";
import { LogTab } from "./log-tab";
import { MetersTab } from "./meters-tab";
import { PasteTab } from "./paste-tab";
import { TypeTab } from "./type-tab";
import { figure } from "./words";

const LABELS = { events: "Events", meters: "Meters", type: "Type a reading", paste: "Paste readings", log: "Log" };
type TabName = keyof typeof LABELS;

class FileView {
  readonly content: HTMLElement;
  private readonly records: RecordsContext;
  private readonly tabs: Record<TabName, Tab> & { events: EventsTab };
  private readonly tabBar = Object.assign(element("div.metering-records-tabs"), { role: "tablist" });
  private readonly body = Object.assign(element("div.metering-records-tab"), { role: "tabpanel" });
  private readonly names = Object.assign(element("datalist"), { id: METER_LIST });
  private shown?: TabName;

  constructor(file: RecordsFileEntry, fileChooser: HTMLElement) {
    const records: RecordsContext = (this.records = new RecordsContext(file, () =>
      this.reload().catch(records.failed),
    ));
    this.tabs = {
      events: new EventsTab(records),
      meters: new MetersTab(records, (meter) => (this.tabs.events.only(meter), this.show("events"))),
      type: new TypeTab(records),
      paste: new PasteTab(records),
      log: new LogTab(records),
    };
    const head = element(
      "header",
      this.tabBar,
      element("div.metering-records-line", fileChooser, backupButton(records)),
    );
    this.content = element("div.metering-records", head, records.message, this.body, this.names);
    this.reload().catch(records.failed);
  }

  private show(name: TabName): void {
    this.shown = name;
    fill(this.records.message);
    this.reload().catch(this.records.failed);
  }

  private async reload(): Promise<void> {
    await this.records.load();
    const { meters, openEvents: open } = this.records;
    const shown = (this.shown ??= open > 0 ? "events" : "meters");
    await this.tabs[shown].refresh();
    if (shown !== this.shown) return;
    const tabs = (Object.keys(LABELS) as TabName[]).map((name) => {
      const tab = element(
        "button",
        LABELS[name],
        name === "events" && open > 0 && element("span.metering-count", figure(open)),
      );
      tab.addEventListener("click", () => this.show(name));
      return Object.assign(tab, { type: "button", role: "tab", ariaSelected: String(name === shown) });
    });
    const hadFocus = this.tabBar.contains(document.activeElement);
    fill(this.tabBar, ...tabs);
    if (hadFocus) tabs.find(({ ariaSelected }) => ariaSelected === "true")?.focus();
    fill(this.names, ...meters.map((meter) => new Option(titleOf(meter))));
    if (this.body.firstChild !== this.tabs[shown].content) fill(this.body, this.tabs[shown].content);
  }
}

/** The file with the most open events is shown first. */
window.showMeteringRecords = (place, files) => {
  const show = (file: RecordsFileEntry): void => {
    const choices = files.map(({ name }, index): [string, string] => [String(index), name]);
    const chooser =
      files.length > 1
        ? select("File", choices, String(files.indexOf(file)), (index) => show(files[Number(index)] ?? file))
        : element("span.metering-faint", file.name);
    fill(place, new FileView(file, chooser).content);
  };
  show(files.reduce((most, file) => (file.openEvents > most.openEvents ? file : most)));
};
