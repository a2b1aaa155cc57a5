// The sidebar's way into the Records view, with the number of open events.
import { reasonOf } from "../../../lib/base/errors";
import type { RecordsFileEntry } from "../../admin/records";
import { ask } from "./ask";
import { button, element, fill } from "./dom";
import { loadView } from "./views";

declare global {
  interface Window {
    /** The view's own bundle sets it. */
    showMeteringRecords?(place: HTMLElement, files: RecordsFileEntry[]): void;
  }
}

export const RECORDS_ACTION = "metering:show-records";
/** In ms, between two counts while the sidebar can be seen. */
const COUNT_EVERY = 5000;

export const recordsFiles = async (): Promise<RecordsFileEntry[]> =>
  (await ask<{ files: RecordsFileEntry[] }>("records-files")).files;

export class RecordsButton {
  readonly content = button("Records", "book", () => this.open());
  private readonly count = element("span.metering-count");
  private countedAt = -Infinity;
  private isOpen = false;

  constructor() {
    this.content.title = "Settle events, enter readings, rename meters and download a backup";
    this.content.append(this.count);
  }

  /** It asks only if the last count is old. */
  refresh(): void {
    if (performance.now() - this.countedAt < COUNT_EVERY) return;
    this.countedAt = Infinity;
    const show = (files: RecordsFileEntry[]): void => {
      const open = files.reduce((sum, { openEvents }) => sum + openEvents, 0);
      const events = open > 0 && `${open} open ${open === 1 ? "event" : "events"}`;
      fill(this.count, files.some(({ unusable }) => unusable) ? "file unusable" : events);
    };
    void recordsFiles()
      .then(show, () => fill(this.count))
      .finally(() => (this.countedAt = performance.now()));
  }

  open(): void {
    if (this.isOpen) return;
    this.isOpen = true;
    const show = (files: RecordsFileEntry[]): void =>
      RED.tray.show({
        title: "Records",
        width: Infinity,
        buttons: [{ id: "metering-records-close", text: "Close", class: "primary", click: () => RED.tray.close() }],
        open: (tray) =>
          window.showMeteringRecords?.(tray.find(".red-ui-tray-body").css("height", "100%")[0] as HTMLElement, files),
        close: () => {
          this.isOpen = false;
          this.countedAt = -Infinity;
          this.refresh();
        },
      });
    Promise.all([recordsFiles(), loadView("records")]).then(
      ([files]) => show(files),
      (error: unknown) => {
        this.isOpen = false;
        RED.notify($(element("p", `The records cannot be shown. ${reasonOf(error)}`)), "error");
      },
    );
  }
}
