// How far apart a counter's readings come, which tells when its meter is overdue.
import type { Finding } from "./judge";
import type { JudgeState, Sample } from "./state";

export interface SpacedState extends JudgeState {
  /** The longest recent time between two accepted readings, in ms. */
  spacing?: number;
}

/** After a gap, the spacing shrinks by this many ms for each ms in which readings come again. */
const DECAY = 4;

/** `last` is the judge's from before these findings. */
export function noteSpacing(state: SpacedState, last: Sample | undefined, findings: readonly Finding[]): void {
  for (const found of findings) {
    if (found.is === "back") last = found.to;
    if (found.is !== "accepted") continue;
    const span = last && found.sample.time - last.time;
    if (span) state.spacing = Math.max(span, (state.spacing ?? 0) - DECAY * span);
    last = found.sample;
  }
}
