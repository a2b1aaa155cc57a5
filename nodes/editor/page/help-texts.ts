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
      "for each meter: `key`, the `names` of its nodes, `state` (`unknown`, `online`, `failing` or `offline`), `lastReply`, `latency` in ms, `attempts`, `retries`, `lateReplies`, and `errors` by code.",
    ],
    ["timestamp", "number", "when the figures were taken, in ms since 1970."],
    ["topic", "string", "the node's name, or else the bus's, unless the message has a topic."],
  ],
  details: [
    "These are the figures of the Meters sidebar. Taking them sends nothing on the line. The counts start again when the bus is deployed anew.",
  ],
};
