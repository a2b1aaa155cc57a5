import { defaultLine } from "../../transports/transport";
import type { Family, Model } from "../../model/definition";
import { blockGroup, blockWriter } from "./blocks";
import { commands, logReset } from "./commands";
import { calibrationGroup, infoGroups, statusGroups } from "./information";
import { packetInterval, readLive, streamOf } from "./live";
import { logOf } from "./log";
import { decodePost, networkBlocks, networkGroup, networkReset } from "./network";
import { columns, type ModelId } from "./record";
import { settingBlocks } from "./settings";
import { readHeader } from "./state";

const notes = [
  "Live values end the meter's own logging, and the only way back, `startInternalLogging`, erases the log.",
  "A field that the meter does not log is `null`.",
  "The log's records carry no time. Those from before a power cut are dated too late, by the length of the cut.",
];

const inferred = [
  "Control-X is documented to abort whatever the meter is sending, and is taken to stop live records too.",
  "Commands that have no reply count as done when the meter still answers afterwards. Settings are read back.",
  "External logging is taken to share `sampleInterval` with internal logging, and the log to keep the interval at which it was made.",
  "No longest interval is documented; 65,535 s is assumed.",
];

function common(id: ModelId): Omit<Model, "label"> {
  return {
    id,
    protocol: "wattsup",
    timeout: 2500,
    options: [packetInterval],
    verify: async (session) => void (await readHeader(id, session)),
    verifiesAsItReads: true,
    groups: {
      measurements: {
        description: "On a meter that is logging to its own memory, reading them ends that, and needs Allow changes.",
        fields: columns[id],
        read: (session) => readLive(id, session),
      },
      settings: blockGroup("Prices, and how the meter logs.", settingBlocks[id]),
      info: infoGroups[id],
      status: statusGroups[id],
      ...(id === "pro" && { network: networkGroup }),
      calibration: calibrationGroup(id),
    },
    commands: commands[id],
    archives: { log: logOf(id) },
    stream: streamOf(id),
    // Whichever model is chosen, a POST can only come from a .Net.
    decode: {
      description: "The form that a .Net posts, as http in gives it: an object, text or a Buffer.",
      run: decodePost,
    },
  };
}

const classic: Model = {
  ...common("classic"),
  label: "Classic",
  line: defaultLine,
  write: blockWriter(settingBlocks.classic),
  resets: { log: logReset("classic") },
  checkedAgainst: "tables",
  notes: [
    ...notes,
    "It cannot say whether it is logging. Live values therefore need Allow changes, unless it is sending them already; and its log is dated as if it were still running, unless it was stopped since the bus was deployed.",
  ],
  inferred: [
    ...inferred,
    "Currents are tenths of an ampere, as its document says; the later meters send thousandths.",
    "Prices are taken to be thousandths and the duty cycle's threshold watts, as on the later meters. The unit of `secondTierThreshold` is unknown.",
    "The document has the time stamp in seconds where it is set, in hours in its table of units, and as reserved in the reply. It is given without a unit, and no record is dated by it.",
    "Setting the interval or the time stamp and starting internal logging are taken to erase the log, as on the later meters.",
  ],
};

const pro: Model = {
  ...common("pro"),
  label: "PRO, ES or .Net",
  line: { ...defaultLine, baudRate: 115_200 },
  write: blockWriter([...settingBlocks.pro, ...networkBlocks]),
  resets: { log: logReset("pro"), network: networkReset },
  checkedAgainst: "captures",
  notes: [
    ...notes,
    "Set the bus to 115200 baud; hardware 5.1 has 19200.",
    "With `memoryPolicy` set to `condense`, the meter chooses the interval itself.",
  ],
  inferred: [
    ...inferred,
    "The self-test writes the flash, so it is treated as erasing the log.",
    "What a posting .Net reports as its logging mode is not documented. If that is `external`, reading live values over the cable ends its posts without asking, unless `startNetworkLogging` was sent since the bus was deployed.",
    "IP addresses are taken to be dotted, and `rnc` in a POST to be 0 while the load is on, as in the reply.",
  ],
};

export const wattsup: Family = {
  id: "wattsup",
  label: "Watts Up",
  description: "Watts Up plug-in power meters: the classic, and the PRO, ES and .Net.",
  models: [classic, pro],
};
