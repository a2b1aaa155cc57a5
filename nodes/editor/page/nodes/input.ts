import { inputRules } from "../../../../lib/readings/input/settings";
import type { FormSpec } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";

const sources = { auto: "Recognise the device", custom: "Take the values that I choose" };

// prettier-ignore
export const inputForm: FormSpec = {
  type: "meter-input",
  paletteLabel: "input",
  icon: "meter-input.svg",
  keywords: ["Shelly", "Tasmota", "HomeWizard", "Zigbee2MQTT", "wmbusmeters", "AI-on-the-edge", "MQTT", "pulse", "S0"],
  rows: [
    { ...name, blank: "Such as Boiler", hint: "The meter is recorded under this name. If the topic brings several devices, leave it blank, and each is called by its own name." },
    { name: "source", label: "Source", icon: "sign-in", rule: inputRules.source, choiceLabels: sources, preset: "auto" },
    { name: "values", label: "Values", icon: "list", input: "list" },
    { name: "integrate", label: "Count from power", icon: "area-chart", rule: inputRules.integrate, hint: "For a device with no energy counter. What is booked from it is marked as estimated." },
  ],
};

export const inputHelp: Help = {
  summary: "Makes a meter's reading of another node's message, for records, sums, bills, alarms and pages.",
  inputs: [
    ["payload", "object | string | buffer | number", "a device's JSON, or a bare number."],
    ["topic?", "string", "tells devices apart whose messages have no id."],
  ],
  outputs: [
    ["payload", "object", "the values, with the same names and units as from any meter."],
    ["units", "object", "the unit of each value."],
    ["meter", "object", "which meter it is, with its `label`."],
  ],
  details: [
    "Wire an `mqtt in` or an `http request` node to it, and deploy. It recognises Shelly, Tasmota, HomeWizard, Zigbee2MQTT, wmbusmeters and AI-on-the-edge.",
    "For anything else, open it once a message has come, click a value, and say what it is. For a pulse count, the factor is what one pulse stands for, such as `1/1000` kWh.",
    "Each device of a wildcard topic is a meter of its own. The first that is heard has the node's name, and the others have their own after it.",
  ],
  manual: ["other-devices", "input"],
};
