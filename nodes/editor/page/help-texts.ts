import type { Help } from "./help";

export const busHelp: Help = {
  summary: "One physical line, which any number of meters and flows can share.",
  details: [
    "Use one bus for each serial port, serial server or gateway. It sends one request at a time, repeats those that are safe to repeat, and reconnects by itself.",
    "A serial server passes raw bytes over TCP: give the line settings of its serial side, which decide the timing. A Modbus TCP gateway passes only Modbus.",
    "On Linux, prefer a port under `/dev/serial/by-id`: it keeps its name when adapters are plugged in in another order.",
    "The simulator needs no hardware. A meter appears at whatever address a node uses, and its values move. Under More options it can be given the faults of a real line.",
    "A meter whose baud rate or parity differs from the others' can have its own, in its node.",
  ],
};

export const statusHelp: Help = {
  summary: "Reports how busy a bus is, and how each of its meters is doing.",
  inputs: [["payload?", "any", "any message triggers a report."]],
  outputs: [
    ["payload.state", "string", "the port: `idle`, `open` or `down`. When it is down, `payload.error` says why."],
    ["payload.port", "string", "its path or host."],
    ["payload.load", "number", "the share of about the last ten seconds in which the line was in use, from 0 to 1."],
    ["payload.waiting", "number", "requests that wait for their turn."],
    [
      "payload.devices",
      "array",
      "for each meter: `key`, the `names` of its nodes, `state` (`unknown`, `online`, `failing` or `offline`), `lastReply` and `lastReading` in ms since 1970, `latency` in ms, `attempts`, `retries`, `lateReplies`, and `errors` by code.",
    ],
    ["timestamp", "number", "when the figures were taken, in ms since 1970."],
    ["topic", "string", "the node's name, or else the bus's, unless the message has a topic."],
  ],
  details: [
    "These are the figures of the Meters sidebar. Taking them sends nothing on the line. The counts start again when the bus is deployed anew.",
  ],
};

export const scanHelp: Help = {
  summary: "Finds the meters on a bus.",
  inputs: [
    ["protocol?", "string", "`modbus` (the default), `mbus-primary` or `mbus-secondary`."],
    ["from, to?", "number", "the first and last address; by default all."],
    ["baudRates, parities?", "array | string", "the line settings to try; by default the bus's."],
    ["timeout?", "number", "the ms that each address is given to answer."],
    ["mask?", "string", "for a secondary search: the first digits of the ids to look for."],
    ["cancel?", "boolean", "`true` stops the scan."],
  ],
  outputs: [
    [
      "payload",
      "array",
      "for each device its `family`, `model` and `address`, and the `baudRate`, `parity` and `stopBits` at which it answered. Where it cannot be sure, family and model are `unknown`, and `guess` may say what it looks like.",
    ],
    ["notice?", "string", "says where bytes came but no valid reply, as when two devices share an address."],
  ],
  details: [
    "Any message starts a scan. What is set on the node wins: the message fills only what is blank.",
    "A scan sends nothing that changes a meter, and polling goes on beside it. Each further baud rate or parity is another pass over all addresses.",
    "The Scan button in the node's dialog needs no deploy, and turns what it finds into nodes on the flow. So does Find meters in the Meters sidebar.",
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
    "To have everything announced again when Home Assistant restarts, also wire an `mqtt in` node on `homeassistant/status` to it.",
  ],
};
