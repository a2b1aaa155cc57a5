import { reasonOf } from "../../../lib/base/errors";
import type { TracePage } from "../../admin/trace";
import { TraceLog } from "../trace-log";
import { ask } from "./ask";
import { button, checkbox, element } from "./dom";

/** The bytes on one bus. */
export class TracePanel {
  readonly panel: HTMLElement;
  private readonly log = new TraceLog();
  private readonly view = element("pre.metering-trace");
  private readonly problem = element("div.metering-problem");
  private readonly live = checkbox(false, () => void this.fetch());
  private fetching = false;

  /** `heading` gives what a bug report needs beside the bytes. */
  constructor(
    private readonly bus: string,
    heading: () => string,
  ) {
    const copy = button("Copy", "copy", () => {
      const copied = RED.clipboard.copyText(`${heading()}\n\n${this.log.text()}\n`);
      this.problem.textContent = copied ? "" : "The browser did not allow copying. Select the text instead.";
      if (copied) RED.notify("The trace was copied. It holds whatever was sent, a meter's password too.", "success");
    });
    const clear = button("Clear", "trash", () => {
      this.log.clear();
      this.draw();
    });
    for (const each of [copy, clear]) each.classList.add("red-ui-button-small");
    const key = element("div.metering-faint", "> sent, < received; times in UTC");
    const actions = element("div.metering-actions", element("label", this.live, " Trace the bytes"), copy, clear);
    this.panel = element("div.metering-panel", actions, this.problem, this.view, key);
  }

  async fetch(): Promise<void> {
    if (!this.live.checked || this.fetching) return;
    this.fetching = true;
    try {
      this.log.add(await ask<TracePage>("trace", { bus: this.bus, ...this.log.position }));
      this.problem.textContent = "";
      this.draw();
    } catch (error) {
      this.problem.textContent = reasonOf(error);
      this.live.checked = false;
    } finally {
      this.fetching = false;
    }
  }

  private draw(): void {
    const { view } = this;
    const following = view.scrollTop + view.clientHeight >= view.scrollHeight - 20;
    const text = this.log.text();
    if (view.textContent !== text) view.textContent = text;
    if (following) view.scrollTop = view.scrollHeight;
  }
}
