import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { bus, name } from "../rows";

export const readingsForm: FormSpec = {
  type: "meter-readings",
  paletteLabel: "readings",
  icon: "meter-readings.svg",
  inputs: 0,
  rows: [
    name,
    { name: "meters", label: "Meters", icon: "tachometer", input: "list" },
    { ...bus, label: "Only the bus", hint: "With none, it takes every bus, and sums and inputs too.", rare: true },
  ],
};

export const readingsHelp: Help = {
  summary: "Sends a copy of every reading of your meters, without a wire from each of them.",
  inputs: [],
  outputs: [
    ["payload", "object | string", "a meter's values, with their `units`. Or `offline`, and later `online`."],
    ["meter", "object", "which meter it is from."],
    ["topic", "string", "the meter's label."],
    ["timestamp", "number", "when it was read, in ms since 1970."],
  ],
  details: [
    "Wire it to a consumption node, a sum, an overview or Home Assistant. With no meters chosen it takes all of them, on every flow, including those that you add later.",
    "It reads nothing itself, so each meter's node needs its own \"Repeat every\". Archives, settings and a meter's `info` are not copied.",
    "A reading that reaches a consumption node by a wire as well is booked once. A reading that this node has itself set off is not copied again, so it cannot make a loop.",
  ],
  manual: ["many-meters", "nodes"],
};
