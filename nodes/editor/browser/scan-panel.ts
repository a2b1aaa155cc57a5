import { reasonOf } from "../../../lib/base/errors";
import type { Properties } from "../../admin/routes";
import type { ScanState } from "../../admin/scans";
import { protocolOf } from "../found";
import { ask } from "./ask";
import { button, element, fill } from "./dom";
import { ScanResults } from "./scan-results";
import { unsavedBus } from "./unsaved";

const NOTHING =
  "Nothing answered. Check the power and the wiring (on RS-485, try swapping A and B), then try other baud rates and parities.";

export interface ScanSource {
  /** A scan node's properties, with its `bus`. */
  values(): Properties;
  /** The node whose environment variables apply. */
  node?: EditorNode;
  onAdded?(): void;
}

export class ScanPanel {
  readonly content: HTMLElement;
  private readonly start = button("Scan", "search", () => void this.scan());
  private readonly stop = button("Cancel", "stop", () => this.cancel());
  private readonly bar = Object.assign(element("progress"), { ariaLabel: "Progress" });
  private readonly caption = element("span.metering-faint", "It sends nothing that changes a meter.");
  private readonly result = element("div");
  private cancelled = false;

  constructor(private readonly source: ScanSource) {
    const actions = element("div.metering-actions", this.start, this.stop, this.bar, this.caption);
    this.content = element("div", actions, this.result);
    this.showRunning(false);
  }

  cancel(): void {
    this.cancelled = true;
  }

  private showRunning(running: boolean): void {
    this.start.hidden = running;
    this.stop.hidden = this.bar.hidden = !running;
  }

  private async scan(): Promise<void> {
    const { node, onAdded } = this.source;
    const properties = this.source.values();
    const bus = RED.nodes.node(properties.bus);
    if (!bus) return fill(this.result, element("div.metering-problem", "Choose a bus, or add one."));
    const results = new ScanResults(bus, protocolOf(properties.protocol), onAdded);
    const request = { bus: unsavedBus(bus.id), node: { id: node?.id, z: node?.z, properties } };
    let state: ScanState | undefined;
    let problem: string | undefined;
    this.cancelled = false;
    this.bar.value = 0;
    this.caption.textContent = "Starting…";
    this.showRunning(true);
    fill(this.result, results.content);
    try {
      for (state = await ask<ScanState>("scan", request); state.running;) {
        this.bar.value = state.fraction;
        this.caption.textContent = state.progress;
        results.show(state.found, true);
        state = await ask<ScanState>("scan-progress", { id: state.id, cancel: this.cancelled });
      }
      if (state.error && !this.cancelled) problem = `${state.error.code}: ${state.error.message}`;
    } catch (error) {
      problem = reasonOf(error);
    }
    const found = state?.found ?? [];
    const whole = !problem && !state?.error;
    const advice = state?.notice ?? (whole && found.length === 0 && NOTHING);
    this.showRunning(false);
    this.caption.textContent = `${whole ? "Finished" : "Stopped"}: ${found.length} found.`;
    results.show(found, false);
    fill(
      this.result,
      problem && element("div.metering-problem", problem),
      advice && element("div.metering-hint.metering-warning", advice),
      results.content,
    );
  }
}
