// Opens a judge's state as it was saved, by this release or an earlier one.
import type { JudgedEvent, JudgeState, Position } from "./state";

/** Throws a `SyntaxError` for anything that is no such state. */
export function loadState(saved: unknown): JudgeState {
  const state = saved as JudgeState & { trail?: unknown; former?: Position };
  const { last, former, held, trail, events = Array.isArray(trail) ? [] : undefined } = state ?? {};
  if (!Array.isArray(held) || !Array.isArray(events) || (last && !Number.isFinite(last.offset))) throw damaged();
  const samples = [...held, ...(last ? [last] : []), ...events.flatMap((event) => [event?.from, event?.to])];
  if (!samples.every((sample) => Number.isFinite(sample?.time) && Number.isFinite(sample?.value))) throw damaged();
  // The judge may go back to where one of these steps began.
  const starts = [...events, ...(state.steepest ? [state.steepest] : [])].map(({ from }) => from);
  if (!starts.every((start) => Number.isFinite(start?.offset))) throw damaged();
  if (state.events) return state;
  // The first release kept only where the counter stood before the latest step that it left out.
  const to = former && last && { time: former.time, value: former.value + former.offset - last.offset };
  const leftOut: JudgedEvent[] = to ? [{ from: former, to, kind: "unknown" }] : [];
  return { last, serial: state.serial, events: leftOut, held };
}

const damaged = (): Error => new SyntaxError("The saved state of a counter is damaged");
