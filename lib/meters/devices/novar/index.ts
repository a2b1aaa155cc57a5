import { wholeNumber } from "../../../base/parse";
import { defaultLine } from "../../transports/transport";
import type { Family, Model } from "../../model/definition";
import { modbusAddressing } from "../../model/registers/map";
import { structureGroup, structureWriter } from "../../model/structures/structure";
import { type Access, doubtAboutType, identity, overKmb, overModbus, withDoubt } from "./access";
import { distortionCode } from "./codings";
import { configuration, lineSettings } from "./config";
import { clearDiagnostics, diagnosticCommands } from "./diagnostics";
import { setMapFunctions } from "./functions";
import { extremes, harmonics, measurements, nameplate, status } from "./state";

const notes = [
  "The address, the baud rate, the parity and the protocol can be set only on the controller's panel; `info` shows them.",
  "On a Novar-106 or 206, the state of steps 7 to 14 is `null`, and their settings and resets are refused.",
  "`quickSteps`, `quickControlRate` and `quickReconnectionDelay` mean something only on a Novar-314RS, and can be changed only there.",
  "Measured currents are on the transformer's primary side. The currents among the settings are on its secondary side.",
  "A cos φ of exactly 1 has the `loadType` `inductive`.",
];

const inferred = [
  "`smallestStepCurrent` counts hundredths of an ampere: its documented range would not fit its byte in the coding of other currents.",
  "The document gives the transformer's range as both 1–6000 and 1–9950. A primary current of up to 9950 A can be written.",
  "The target cos φ is coded like the measured one, so its range of −90 to +80 means 0.9 capacitive to 0.8 inductive.",
  "The coding of the firmware version is not documented, so `firmware` is the bare number. `linear` is refused where that is below 21.",
  "Bit 7 of the events, which the document calls both reverse voltage and reverse energy, is `reversePower`.",
  "A controller of an unknown device type is read as if it had the same structures and 14 steps, with a notice. It takes no change.",
];

const group: typeof structureGroup = (...parts) => withDoubt(structureGroup(...parts));

function controller(access: Access): Omit<Model, "id" | "label" | "protocol"> {
  const config = configuration(access);
  const { live } = access;
  return {
    // The documented 600 ms, and a margin.
    timeout: 700,
    async verify(session) {
      await identity(access, session, 0);
      return doubtAboutType(session);
    },
    verifiesAsItReads: true,
    main: ["cosPhi", "current"],
    // prettier-ignore
    groups: {
      measurements: group([{ members: measurements, read: live }], "Currents, cos φ, distortion, the steps and the controller's state."),
      harmonics: group([{ members: harmonics, read: live }], "The current's distortion."),
      status: group([{ members: status, read: access.status }], "Alarms, errors, and each step's switchings and hours."),
      extremes: group([{ members: extremes, read: access.status }], "The worst one-minute values since they were cleared."),
      settings: group([config], "All that can be written."),
      info: group([{ members: nameplate, read: live }, { members: lineSettings, read: config.read }]),
    },
    write: {
      ...structureWriter([config]),
      check: ({ thdLimit }) => void (typeof thdLimit === "number" && distortionCode(thdLimit)),
    },
    ...setMapFunctions(access),
    notes,
    inferred,
  };
}

const kmb: Model = {
  ...controller(overKmb),
  id: "kmb",
  label: "controller (KMB protocol)",
  protocol: "kmb",
  addressing: { rules: [wholeNumber(1, 255)], factory: 1 },
  line: defaultLine,
  checkedAgainst: "examples",
  notes: [
    ...notes,
    "Of the resets and commands, this protocol has only those for the extremes; the others need Modbus.",
  ],
  inferred: [
    ...inferred,
    "The resets of the extremes are the first of the set map's eight bytes; the rest are sent as zero.",
  ],
};

const modbusController = controller(overModbus);

const modbus: Model = {
  ...modbusController,
  id: "modbus",
  label: "controller (Modbus)",
  protocol: "modbus",
  addressing: modbusAddressing(),
  line: { ...defaultLine, stopBits: 2 },
  resets: { ...modbusController.resets, diagnostics: clearDiagnostics },
  commands: { ...modbusController.commands, ...diagnosticCommands },
  checkedAgainst: "examples",
  notes: [...notes, "Without parity it uses two stop bits. It takes no broadcast."],
  inferred: [
    ...inferred,
    "The set map is the six bytes that its members make, although the document says eight.",
    "The contents of the diagnostic register and of the identification are not documented, so they are given raw.",
  ],
};

export const novar: Family = {
  id: "novar",
  label: "Novar",
  description: "KMB Novar-106, 114, 206, 214 and 314RS power factor controllers, over their own protocol or Modbus.",
  models: [kmb, modbus],
};
