import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";
import { staleAfter } from "./value";

export const sumForm: FormSpec = {
  type: "meter-sum",
  paletteLabel: "sum",
  icon: "meter-sum.svg",
  rows: [
    { ...name, blank: "Such as House", hint: "The sum is a meter of its own, and is recorded under this name." },
    { name: "terms", label: "Meters", icon: "plus-square-o", input: "list" },
    staleAfter,
  ],
};

export const sumHelp: Help = {
  summary: "Adds and subtracts meters, and sends the result as the reading of a meter of its own.",
  inputs: [["payload", "object", "a reading, with its `units` and `meter`, of one of the meters in the sum."]],
  outputs: [
    ["payload", "object", "the powers, energies, volumes and flows that all its meters have."],
    ["units", "object", "the unit of each value."],
    ["meter", "object", "the sum as a meter, with the node's name as its `label`."],
    ["notice?", "string", "which meter is missing, while the values are `null`."],
  ],
  details: [
    "Wire the meters to it, and then choose for each whether it is added or subtracted. It sends a reading whenever one of them does.",
    "Of an eGauge or a Brultech monitor, choose one register or channel, such as `Roof: Solar`.",
    "Where power flows both ways, as with grid and PV, use `activeEnergy`, which is import less export.",
    "While a meter is missing or stale the values are `null`, since a sum without it would be wrong.",
    "The sum's counters run on without a jump when a meter is reset or exchanged, or you change the list. To start them afresh from the meters' own, give the sum a new name.",
  ],
  manual: ["sums", "nodes"],
};
