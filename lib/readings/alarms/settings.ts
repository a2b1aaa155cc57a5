// The properties of meter-alarm.
import { vocabularyOf } from "../../base/counter-names";
import { invalid, quote } from "../../base/errors";
import { checkGiven, oneOf } from "../../base/parse";
import { DAY, HOUR } from "../../base/time";

const anyNumber = { type: "number", min: -1e12, max: 1e12 } as const;

export const alarmRules = {
  when: oneOf("offline", "above", "below", "neverIdle"),
  field: { type: "text", maxLength: 1000 },
  limit: anyNumber,
  unit: { type: "text", maxLength: 20 },
  reset: anyNumber,
  /** In seconds. */
  duration: { type: "number", min: 0, max: (366 * DAY) / 1000 },
} as const;

export interface LimitSettings {
  when: "above" | "below";
  field: string;
  limit: number;
  /** The value at which the alarm ends. */
  reset: number;
  /** Of `limit` and `reset`. Without it they are in the unit that the value comes in. */
  unit?: string;
  /** In ms. */
  duration: number;
}

export interface IdleSettings {
  when: "neverIdle";
  /** Without it, the counter that goes on the meter's bill. */
  field?: string;
  /** What an idle hour uses less than. */
  limit: number;
  unit?: string;
  /** In ms. */
  duration: number;
}

export interface OfflineSettings {
  when: "offline";
  /** In ms. */
  duration: number;
}

export type AlarmSettings = OfflineSettings | LimitSettings | IdleSettings;
type Given = ReturnType<typeof checkGiven<typeof alarmRules>>;

/** By property: what is wrong with values that each keep their own rule. */
export function conflictsIn({ when = "offline", field, limit, reset, duration }: Given): Record<string, string> {
  const conflicts: Record<string, string> = {};
  if (when === "offline") return conflicts;
  if (limit === undefined) conflicts.limit = "The alarm needs a limit.";
  if (when === "neverIdle") {
    if (Number(limit) <= 0) conflicts.limit = "The limit must be more than 0, since no hour uses less than nothing.";
    if (1000 * Number(duration) < HOUR) conflicts.duration = "The duration must be at least an hour, which is 3600 s.";
    return conflicts;
  }
  if (field === undefined) conflicts.field = "The alarm needs a value to watch, such as activePower.";
  if (when === "above" ? Number(reset) > Number(limit) : Number(reset) < Number(limit))
    conflicts.reset = `The value at which the alarm ends must not be ${when} its limit.`;
  return conflicts;
}

/** Throws `INVALID`. */
export function checkAlarmSettings(properties: object): AlarmSettings {
  const given = checkGiven(alarmRules, properties);
  const [conflict] = Object.values(conflictsIn(given));
  if (conflict) throw invalid(conflict);
  const when = (given.when ?? "offline") as AlarmSettings["when"];
  const [field, unit] = [given.field, given.unit].map((text) => text?.toString().trim());
  const duration = given.duration === undefined ? undefined : 1000 * Number(given.duration);
  const limit = Number(given.limit);
  if (when === "offline") return { when, duration: duration ?? 0 };
  if (when === "neverIdle" && (vocabularyOf(field ?? "").meaning?.kind ?? "counter") !== "counter")
    throw invalid(`This alarm needs a counter, such as volume or activeEnergyImport, and ${quote(field)} is none.`);
  if (when === "neverIdle") return { when, field, limit, unit, duration: duration ?? DAY };
  return { when, field: String(field), limit, reset: Number(given.reset ?? limit), unit, duration: duration ?? 0 };
}
