// How often a line can have all its meters read. This is an estimate, made before any of them is polled.
import { characterTime, type LineSettings } from "../../lib/meters/transports/transport";
import type { ModelEntry } from "../admin/catalogue";

/** The share of the line's time that polls may take. The rest is for retries, silent meters and Read now. */
export const POLLING_SHARE = 0.5;
/** In seconds. */
const ROUND_INTERVALS = [10, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600];
/** An M-Bus meter may run on a battery that frequent reads would drain. */
export const BATTERY_INTERVAL = 900;

/** For a model whose table is not known beforehand: a request brings a few values, and the gaps between them. */
const VALUES_PER_REQUEST = 6;
const REGISTERS_PER_VALUE = 4;
/** A request, the frame of its reply, and the silence before each. */
const CHARACTERS_PER_REQUEST = 20;
const TURNAROUND = 50;
const USUAL_VALUES = 40;
/** Three full telegrams, with their requests. */
const MBUS_CHARACTERS = 800;

export interface Poll {
  model: ModelEntry;
  line: LineSettings;
  /** How many values are read, if not all. */
  values?: number;
}

/** The ms for which one read takes the line. */
export function readTime({ model, line, values }: Poll): number {
  const character = characterTime(line);
  if (model.protocol === "mbus") return MBUS_CHARACTERS * character + 4 * TURNAROUND;
  const all = model.targets.read.find(({ name }) => name === "measurements")?.fields?.length || USUAL_VALUES;
  const { requests, registers } = model.traffic ?? {
    requests: Math.ceil(all / VALUES_PER_REQUEST),
    registers: all * REGISTERS_PER_VALUE,
  };
  const share = Math.min(1, (values || all) / all);
  const perRequest = CHARACTERS_PER_REQUEST * character + TURNAROUND + (model.pause ?? 0);
  return Math.min(requests, values || requests) * perRequest + share * 2 * registers * character;
}

/** The share of the line's time that these take when each is read every `interval` seconds. */
export function loadOf(polls: readonly Poll[], interval: number): number {
  return polls.reduce((sum, poll) => sum + readTime(poll), 0) / (1000 * interval);
}

/** The shortest round interval, in seconds, that fits beside the load that the line already has. */
export function fittingInterval(polls: readonly Poll[], present = 0): number {
  const shortest = polls.some(({ model }) => model.protocol === "mbus") ? BATTERY_INTERVAL : 0;
  // A line that is full already is given little more.
  const room = Math.max(POLLING_SHARE - present, POLLING_SHARE / 5);
  const fitting = ROUND_INTERVALS.find((each) => each >= shortest && loadOf(polls, each) <= room);
  return fitting ?? 3600 * Math.ceil(loadOf(polls, 3600) / room);
}
