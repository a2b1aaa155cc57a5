// What the driver needs of an eGauge, whichever of its two interfaces supplies it. Times are seconds since 1970.
import type { Live, TeamStatus } from "../../protocols/egauge/live";
import type { Stored } from "../../protocols/egauge/stored";
import type { Result } from "../../model/definition";
import type { Spacing } from "./schedule";

/** The state of the log as a download begins. */
export interface Head {
  /** The time of the newest minute row, if there is one. */
  newest?: number;
  /** When recording began. */
  epoch?: number;
  configuration?: string;
  registerCount: number;
}

export interface FileRequest {
  format: "csv" | "backup";
  spacing?: Spacing;
  /** The word `device` or a POSIX zone. Without it, times are seconds since 1970. */
  zone?: string;
  from: number;
  to: number;
}

/** It serves one operation. */
export interface Source {
  /** What the options ask for and this interface cannot do, in a sentence. */
  readonly liveNotice?: string;
  live(format: "v1" | "legacy"): Promise<Live>;
  time(): Promise<number>;
  status(): Promise<TeamStatus>;
  /** The serial number and the like. */
  identity(): Promise<Result>;
  /** It comes before any of the calls below. */
  head(): Promise<Head>;
  /** A document that has the last row from this time or before, if the device still has one. */
  rowAt(time: number): Promise<Stored>;
  /** The rows of these times, which are given oldest first. With `spacing` they are that far apart. */
  rows(times: readonly number[], spacing?: Spacing): Promise<Stored>;
  /** Undefined once the row of this time exists. */
  secondsUntil(time: number): Promise<number | undefined>;
  file(request: FileRequest): AsyncIterable<Buffer>;
}
