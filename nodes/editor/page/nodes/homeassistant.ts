import { homeAssistantOptions } from "../../../../lib/readings/homeassistant/options";
import { type FormSpec, optionRow } from "../../form-spec";
import type { Help } from "../help";
import { name } from "../rows";

export const homeAssistantForm: FormSpec = {
  type: "meter-homeassistant",
  paletteLabel: "Home Assistant",
  icon: "meter-homeassistant.svg",
  rows: [
    name,
    ...homeAssistantOptions.map((option) => ({
      ...optionRow(option),
      ...(option.name === "expireAfter" && { unit: "s", blank: "Three polls, and at least 900" }),
    })),
  ],
};

export const homeAssistantHelp: Help = {
  summary: "Turns meters' readings into Home Assistant's MQTT discovery and state messages.",
  inputs: [
    ["payload", "object", "a reading, with its `units` and `meter`, as any meter node sends it."],
    ["site?", "string", "used where the node has no Site."],
    ["deviceId?", "string", "what the meter is known by in Home Assistant, in place of its name."],
    ["error?", "object", "from a Catch node: a meter that cannot be reached becomes unavailable at once."],
  ],
  outputs: [
    ["topic", "string", "a discovery, state or availability topic."],
    ["payload", "string", "what to publish there."],
    ["qos", "number", "its quality of service."],
    ["retain", "boolean", "whether the broker is to keep it."],
  ],
  details: [
    "Wire any number of meter nodes to it, and wire it to an `mqtt out` node whose topic, QoS and retain are blank.",
    "Each meter becomes a device, and each value a sensor with the classes that the energy dashboard needs. Name your meter nodes before you publish them: a new name makes a new device.",
    "A counter that suddenly drops or leaps is held back until later readings confirm it, so that a glitch does not show as energy used.",
    "To have everything announced again when Home Assistant restarts, also wire an `mqtt in` node on `homeassistant/status` to it.",
  ],
  manual: ["home-assistant", "publishing"],
};
