import type { Family, Model, Option } from "../../model/definition";
import { field } from "../../model/fields";
import { defaultLine } from "../../transports/transport";
import { decode } from "./decode";
import { electricityFields } from "./electricity";
import { findLine } from "./find-line";
import { read, TELEGRAM_WITHIN } from "./read";
import type { ModelId } from "./results";
import { streamOf } from "./stream";

function keyOption(name: string, label: string, description: string): Option {
  return {
    name,
    label,
    description,
    input: "password",
    rule: { type: "text", maxLength: 100, pattern: "^\\s*(?:[0-9A-Fa-f][\\s:-]*){32}$", form: "32 hex digits" },
    parse: (text) => Buffer.from(String(text).replace(/[\s:-]/g, ""), "hex"),
    rare: true,
  };
}

const keys = [
  keyOption("key", "Key", "For a meter that encrypts, as in Luxembourg and Austria (GUEK). The grid operator has it."),
  keyOption("authKey", "Authentication key", "Austria's second key (GAK). In Luxembourg, leave it blank."),
];

const meterAddress: Option = {
  name: "meterAddress",
  label: "Meter address",
  description: "Only where several meters share a line. It is mostly the serial number.",
  rule: { type: "text", maxLength: 32, pattern: "^[0-9A-Za-z ]+$", form: "up to 32 letters and digits" },
  rare: true,
};

const serialNumber = field("serialNumber");
const smlFields = [...electricityFields, serialNumber];
const textFields = [
  ...electricityFields,
  field("tariff", { label: "Tariff, as the meter numbers it" }),
  field("localTime"),
  serialNumber,
];

function model(id: ModelId, label: string, own: Partial<Model>): Model {
  return {
    id,
    label,
    protocol: "utility",
    timeout: TELEGRAM_WITHIN,
    main: ["activePower", "activeEnergyImport", "activeEnergyExport"],
    groups: {
      measurements: {
        description: "A meter sends only some of these.",
        fields: id === "sml" ? smlFields : textFields,
        read: (session) => read(id, session),
      },
    },
    findLine: (session) => findLine(id, session),
    stream: streamOf(id),
    decode: {
      description: "Telegrams as a Buffer, as text or as hex. They may come whole or in pieces.",
      run: (payload, context) => decode(id, payload, context),
    },
    checkedAgainst: "captures",
    ...own,
  };
}

const SUB_METERS =
  "A gas, water or heat meter on one of its channels is a reading of its own, with `gasVolume`, `waterVolume` or `heatEnergy`.";

export const utility: Family = {
  id: "utility",
  label: "Utility",
  description: "The utility's own meter, through its P1 port or an infrared reading head: DSMR, SML and IEC 62056-21.",
  models: [
    model("auto", "meter of any kind", {
      options: keys,
      notes: [
        "It reads whichever kind of telegram the meter sends unasked, and names it in `msg.meter.model`.",
        "A deployed node never asks. For a meter that has to be asked, choose IEC 62056-21.",
        SUB_METERS,
      ],
    }),
    model("p1", "P1 meter (DSMR)", {
      line: { ...defaultLine, baudRate: 115_200 },
      options: keys,
      notes: [
        "DSMR 4 and 5 and their dialects send at 115200 baud, and DSMR 2.2 and 3 at 9600.",
        SUB_METERS,
        "Tariffs keep the meter's numbers. Tariff 1 is the night in the Netherlands, and the day in Belgium.",
        "Currents have no sign, and Dutch meters give whole amperes. On a three-wire grid, 0 V on L2 can be right.",
        "Belgian gas volumes are not corrected for temperature.",
      ],
      inferred: ["A sub-meter's time is taken as Central European where it has a flag for summer or winter."],
    }),
    model("sml", "SML meter", {
      line: defaultLine,
      notes: ["Until its PIN has been entered, a meter gives only whole kWh and no power. `msg.notice` then says so."],
      inferred: [
        "Which DZG DVS74 meters mark their power wrongly as signed is known from their serial numbers and a few captures.",
        "A Holley meter's power is made negative while its status says that it exports. One report says that the DTZ251 needs this.",
        "The units of reactive power and energy were in no capture.",
      ],
    }),
    model("iec62056", "IEC 62056-21 meter", {
      options: [meterAddress],
      notes: [
        "A read asks for the readout at 300 7E1, and then follows the speed that the meter offers. It never opens a programming mode.",
        "A meter that sends unasked mostly does so at 9600 or 2400 baud, and without a checksum.",
      ],
      inferred: [
        "The times within a request, and modes A and B, are known from other programs and not from a capture.",
      ],
    }),
  ],
};
