import { alarmRules as rules } from "../../../../lib/readings/alarms/settings";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";

const kinds = {
  offline: "A meter is offline",
  above: "A value is above a limit",
  below: "A value is below a limit",
  neverIdle: "A meter is never idle: a leak, or standby",
};

// prettier-ignore
export const alarmForm: FormSpec = {
  type: "meter-alarm",
  paletteLabel: "alarm",
  icon: "meter-alarm.svg",
  inputs: 0,
  keywords: ["leak", "limit", "offline", "standby", "threshold"],
  rows: [
    name,
    { name: "when", label: "When", icon: "bell-o", rule: rules.when, choiceLabels: kinds, preset: "offline" },
    { name: "meters", label: "Meters", icon: "tachometer", input: "list" },
    { name: "field", label: "Value", icon: "list", rule: rules.field, blank: "Choose from the list" },
    { name: "limit", label: "Limit", icon: "arrows-v", rule: rules.limit },
    { name: "unit", label: "Unit", icon: "balance-scale", rule: rules.unit, blank: "As it comes" },
    { name: "reset", label: "Ends at", icon: "undo", rule: rules.reset, blank: "The limit", hint: "A little inside the limit, so that a value which hovers there sends no more messages." },
    { name: "duration", label: "For", icon: "hourglass-half", input: "list", initial: "", rule: rules.duration },
  ],
};

export const alarmHelp: Help = {
  summary: "Says when a meter is offline, when a value is too high or too low, or when there may be a leak.",
  inputs: [],
  outputs: [
    ["payload", "string", "a sentence for a person, such as `Cellar is online again.`"],
    ["topic", "string", "the meter's label."],
    ["alarm.active", "boolean", "`true` when the alarm begins, and `false` when it ends."],
    ["alarm", "object", "also has `when` and, but for an offline alarm, `field`, `value`, `limit` and `unit`."],
    ["meter", "object", "which meter it is about."],
  ],
  details: [
    "It needs no wire from the meters. Wire it to whatever tells you, such as an e-mail node. For each meter it sends one message when the alarm begins and one when it ends. A deploy or a restart neither ends nor repeats it.",
    "A limit goes by readings alone, so a silent meter is never taken for a low value. Add an offline alarm to hear of that.",
    "A sound water pipe rests at some time of the day. A meter is never idle when no hour within the duration has used less than the limit, such as 1 L. It must be read at least once an hour, and count in steps that are no larger than the limit.",
  ],
  manual: ["alarms", "alarms"],
};
