// What a meter node shows beneath itself. An open port says nothing about the meter, so it never clears a fault.
import type { PortState } from "../../lib/meters/bus/dispatcher";
import type { Reading } from "../../lib/base/reading";
import { type ErrorCode, errorCodes, type MeterError } from "../../lib/base/errors";
import type { Family } from "../../lib/meters/model/definition";
import type { Reporter } from "./reporter";
import { mainValue } from "./status-text";

/** What can set the node going. */
export type Trigger = "itself" | "a wire" | "nothing";

export class DeviceStatus {
  /** The last request's failure. */
  private fault?: ErrorCode;
  private shows: "waiting" | "port" | "result" = "waiting";

  constructor(
    private readonly reporter: Reporter,
    private readonly family: Family,
    private readonly reads: boolean,
    private readonly trigger: () => Trigger,
  ) {}

  /** The node is set up, perhaps after it could not be. */
  ready(): void {
    this.fault = undefined;
    this.shows = "waiting";
    this.showIdle();
  }

  /** For a node that has done nothing yet, or that a deploy has left with nothing to start it. */
  showIdle(): void {
    const trigger = this.trigger();
    if (trigger === "nothing") {
      this.shows = "waiting";
      const text = this.reads ? "never reads: set an interval or wire its input" : "never runs: wire its input";
      return this.reporter.status("yellow", "ring", text);
    }
    if (this.shows !== "waiting") return;
    this.reporter.status("grey", "ring", trigger === "itself" ? "waiting for a reading" : "waiting for a message");
  }

  portChanged(state: PortState): void {
    if (state.is === "down") {
      this.shows = "port";
      return this.showFault("PORT");
    }
    if (this.shows !== "port") return;
    this.shows = this.fault ? "result" : "waiting";
    if (this.fault === "PORT") this.reporter.status("red", "ring", "port is back, no reply yet");
    else if (this.fault) this.showFault(this.fault);
    else this.showIdle();
  }

  worked(reading: Reading<unknown>, subject: string, behind: boolean): void {
    const { reporter, family } = this;
    const { notice, cursor, meter } = reading;
    this.fault = undefined;
    this.shows = "result";
    reporter.worked(subject);
    if (notice) reporter.warnOnce(notice);
    if (cursor) return;
    const text = mainValue(reading, (family.models.find(({ id }) => id === meter.model) ?? family.models[0]).main);
    if (behind) reporter.status("yellow", "ring", `${text}, bus cannot keep up`);
    else reporter.status(notice ? "yellow" : "green", "dot", notice ?? text);
  }

  /** Returns the error to pass to `done`. */
  failed(error: MeterError, subject = ""): MeterError {
    this.fault = error.code;
    this.shows = error.code === "PORT" ? "port" : "result";
    return this.reporter.failed(error, subject);
  }

  skippedPoll(): void {
    if (!this.fault) this.reporter.status("yellow", "ring", "bus cannot keep up");
  }

  private showFault(code: ErrorCode): void {
    this.reporter.status("red", "ring", `${code}: ${errorCodes[code]}`);
  }
}
