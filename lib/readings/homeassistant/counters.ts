// Home Assistant books every rise of a counter, and takes a fall for a reset, so it gets only what the judge accepts.
import { setNewest } from "../../base/bounded";
import { CounterJudge, type JudgeState, loadState } from "../counters";
import type { Entity } from "./entities";

interface CounterState extends JudgeState {
  /** A spike that was published before it proved to be one, and that the counter has not come near since. */
  spike?: number;
}

/** Plain JSON: each counter's key, and its state. */
export type SavedCounters = [string, CounterState][];

/** Home Assistant takes a fall to below this share for a reset, and then books the whole value as used. */
const RESET_BELOW = 0.9;

const MOST_COUNTERS = 50_000;

export interface CounterReading {
  /** In ms since 1970. */
  time: number;
  serial?: string;
  /** It comes from another bus or address than the reading before. */
  moved: boolean;
  summed: boolean;
}

export class Counters {
  /** In the order in which they were last heard. */
  private readonly states: Map<string, CounterState>;

  constructor(saved: SavedCounters = []) {
    this.states = new Map(saved.map(([key, state]) => [key, Object.assign(loadState(state), { spike: state.spike })]));
  }

  save(): SavedCounters {
    return [...this.states];
  }

  /** The value to publish, or undefined while it is held back. What is no counter's value comes back as it is. */
  pass(
    id: string,
    { config }: Entity,
    value: number,
    { time, serial, moved, summed }: CounterReading,
  ): number | undefined {
    const net = config.state_class === "total";
    if (!Number.isFinite(value) || !(net || (config.state_class === "total_increasing" && value >= 0))) return value;
    const unit = config.unit_of_measurement;
    const key = `${id} ${unit ?? ""}`;
    const judge = new CounterJudge({ net, unit, summed, cautious: true }, this.states.get(key));
    setNewest(this.states, key, judge.state, MOST_COUNTERS);
    const state: CounterState = judge.state;
    const [published, booked = 0] = [state.last?.value, judge.total];
    const findings = judge.take(time, value, serial, moved);
    const latest = judge.holding && findings.length === 0 ? undefined : state.last?.value;
    if (net || latest === undefined) return latest;
    if (Number(judge.total) < booked) state.spike ??= published;
    const startsAnew = findings.some(
      (found) => found.is === "accepted" && (found.sample.wrap ?? found.sample.event ?? "doubt") !== "doubt",
    );
    if (startsAnew || latest >= RESET_BELOW * (state.spike ?? 0)) delete state.spike;
    return state.spike === undefined ? latest : undefined;
  }
}
