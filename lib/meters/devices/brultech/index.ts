import { oneOf, wholeNumber } from "../../../base/parse";
import { defaultLine } from "../../transports/transport";
import type { Family, Model, Option } from "../../model/definition";
import { auxSettings, commandsOf, commonSettings, infoFields, resets, settingsGroup, writer } from "./changes";
import { decode, type ModelId, poll, streamOf } from "./live";
import { aux5Option, auxFields, channelFields, channelOptions } from "./values";

const packetFormat: Option = {
  name: "packetFormat",
  label: "Packets",
  description: "Which packets to start. Only the long ones hold the aux channels.",
  rule: oneOf("long", "short"),
  default: "long",
  rare: true,
};

const notes = [
  "Power takes two packets. It is `null` in the first of a stream, after a reset, and in a packet that came twice or out of order.",
  "Packets do not say which address sent them, so poll several monitors on one line; do not stream them.",
  "The energy counters of channels 1 and 2 start again at 305,420 kWh.",
  "Brultech publishes its packet format for personal, non-commercial use.",
];

const inferred = [
  "Only starting and stopping packets are the maker's documented commands. One packet, the settings and the interval are known from other programs; the polarity and the two resets from a single one.",
  "Two other programs say that Brultech's own software takes the polarized counter for export, so a new node does too.",
  "A monitor is given a second to answer; no limit is documented.",
  "`triggerPower` is taken to be stored low byte first.",
];

function monitor(id: ModelId, label: string): Model {
  const hasAux = id === "ecm1240";
  return {
    id,
    label,
    protocol: "brultech",
    addressing: { rules: [wholeNumber(1, 4)], factory: 1 },
    line: { ...defaultLine, baudRate: 19_200 },
    timeout: 1000,
    // Longer than a USB adapter's gaps, so that no word goes out in the middle of a packet.
    pause: 25,
    options: hasAux ? [...channelOptions, aux5Option, packetFormat] : channelOptions,
    main: ["activePowerCh1", "voltage"],
    groups: {
      measurements: {
        description: "Power is the mean since the packet before.",
        fields: hasAux ? [...channelFields, ...auxFields] : channelFields,
        read: (session, wanted) => poll(id, session, wanted),
      },
      settings: settingsGroup(
        "Of these, only the packet interval can be written.",
        hasAux ? [...commonSettings, ...auxSettings] : commonSettings,
      ),
      info: settingsGroup("Which monitor it is.", infoFields),
    },
    write: writer,
    resets,
    commands: commandsOf(id),
    stream: streamOf(id),
    decode: {
      description: hasAux
        ? "Binary packets, as a Buffer or hex; or an ASCII packet, as text or as the object that http in makes of it."
        : "Binary packets, as a Buffer or hex.",
      run: (payload, context) => decode(id, payload, context),
    },
    checkedAgainst: hasAux ? "captures" : "tables",
    notes: hasAux ? [...notes, "The aux counters start again at 1,193 kWh."] : notes,
    inferred: hasAux
      ? [
          ...inferred,
          "The gain bits are taken to run from aux 1 upwards. The scale of `dcInputRaw` is unknown.",
          "The sign of the watts in an ASCII packet is not documented, so they are used only where the counters give no power, and never with `polarizedExport`.",
        ]
      : inferred,
  };
}

export const brultech: Family = {
  id: "brultech",
  label: "Brultech",
  description: "Brultech ECM-1220 and ECM-1240 energy monitors.",
  models: [monitor("ecm1220", "ECM-1220"), monitor("ecm1240", "ECM-1240")],
};
