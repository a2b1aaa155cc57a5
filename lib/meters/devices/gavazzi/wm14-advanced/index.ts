import { invalid } from "../../../../base/errors";
import { oneOf, yesOrNo } from "../../../../base/parse";
import { defaultLine, type LineSettings } from "../../../transports/transport";
import type { Action, Field, Group, Model } from "../../../model/definition";
import { clientFor, modbusAddressing, type RegisterMap } from "../../../model/registers/map";
import { type RegisterModel, registerModel } from "../../../model/registers/model";
import { readRows, registerGroup } from "../../../model/registers/read";
import type { Register, SettingRegister } from "../../../model/registers/register";
import { byCode, codeIfAny, knownCode, readCode } from "../identity";
import { endProgramming, setOutputs, settingsWriter } from "./programming";
import {
  ALARM_STATES,
  distortion,
  extremes,
  info,
  isSinglePhase,
  isWm14,
  LATCHED_ALARMS,
  measurements,
  status,
  wm14Only,
} from "./readings";
import { analogueOutputs, general, programmed, remoteStates, serialPort } from "./settings";

const RESET = 0x20ee;
/** The document allows no other. */
const ECHO_WORD = 0xaabb;
const AUXILIARY_ADDRESS = 255;
const auxiliaryLine: LineSettings = { ...defaultLine, baudRate: 4800, rts: false, dtr: true };

/** Leaves out what a product lacks. The same list always gives the same array, under which its plan is kept. */
function without(lacking: readonly Field[]): (fields: readonly Field[]) => Register[] {
  const kept = new WeakMap<readonly Field[], Register[]>();
  return (fields) => {
    const present = kept.get(fields) ?? (fields.filter((field) => !lacking.includes(field)) as Register[]);
    kept.set(fields, present);
    return present;
  };
}

/** A group as the product at hand has it. */
function productGroup(map: RegisterMap, registers: readonly Register[]): Group {
  const [onWm14, onCpt] = [without(analogueOutputs), without(wm14Only)];
  return {
    fields: registers,
    async read(session, wanted) {
      const code = await (session.listensOnly ? codeIfAny(session) : knownCode(session));
      const onProduct = isWm14(code) ? onWm14 : onCpt;
      const present = onProduct(wanted);
      if (present.length === 0 && !session.listensOnly) {
        throw invalid(`Only a ${isWm14(code) ? "CPT-DIN" : "WM14 Advanced"} has ${wanted[0]?.name}.`);
      }
      const { values, notice } = await readRows(session, map, present, onProduct(registers));
      // A single-phase input takes the first four codes alike.
      if (isSinglePhase(code) && ["3Pn", "2P", "3P"].includes(String(values.measuringSystem)))
        values.measuringSystem = "1P";
      return { values, notice };
    },
  };
}

function resets(map: RegisterMap): Record<string, Action> {
  const reset = (code: number, description: string): Action => ({
    description,
    changes: true,
    broadcast: true,
    run: (session) => clientFor(session, map).writeWord(RESET, code),
  });
  return {
    all: reset(0, "Resets everything: the extremes, the demands, all energy counters and the hour counter."),
    demand: reset(1, "Resets the demand values."),
    counters: reset(2, "Sets the total and the partial energy counters and the hour counter to zero."),
    energy: reset(3, "Sets the total energy counters to zero."),
    energyPartial: reset(4, "Sets the partial energy counters to zero."),
    operatingTime: reset(5, "Sets the hour counter to zero."),
    extremes: reset(6, "Resets the highest and lowest values."),
    alarms: {
      description: "Clears the latched alarms and the alarm states.",
      changes: true,
      broadcast: true,
      async run(session) {
        for (const address of [LATCHED_ALARMS, ALARM_STATES]) await clientFor(session, map).writeWord(address, 0);
      },
    },
  };
}

function operations(
  maxRead: number,
  port: readonly SettingRegister[],
): Pick<RegisterModel, "map" | "groups" | "write" | "resets" | "commands"> {
  const map: RegisterMap = { table: "input", maxRead, turnaround: 40, probe: readCode };
  const settings = [...general, ...port, ...remoteStates, ...analogueOutputs, ...programmed];
  return {
    map,
    groups: {
      measurements: productGroup(map, measurements),
      extremes: productGroup(map, extremes),
      harmonics: productGroup(map, distortion),
      status: registerGroup(map, status),
      settings: productGroup(map, settings),
      info: registerGroup(map, info),
    },
    write: settingsWriter(map, settings),
    resets: resets(map),
    commands: {
      setOutputs: setOutputs(map),
      endProgramming: {
        description: "Takes the meter out of programming mode, where a write that was cut off has left it there.",
        changes: true,
        broadcast: true,
        wakes: true,
        run: (session) => endProgramming(session, map),
      },
      echo: {
        description: "Tests the line: the meter sends a fixed word back (function 08).",
        changes: false,
        async run(session) {
          await clientFor(session, map).echo(ECHO_WORD);
          return { values: { echo: true, data: ECHO_WORD } };
        },
      },
    },
  };
}

const definition: RegisterModel = {
  id: "wm14-advanced",
  label: "WM14 Advanced / CPT-DIN",
  addressing: modbusAddressing({ highest: 255, broadcast: true }),
  line: defaultLine,
  timeout: 600,
  options: [
    {
      name: "auxiliaryPort",
      label: "Auxiliary port",
      description: "The CPT-DIN is reached through its RJ45 socket: 4800 baud, address 255, RTS off and DTR on.",
      rule: yesOrNo,
      default: false,
      rare: true,
    },
  ],
  configure: ({ auxiliaryPort }) => (auxiliaryPort === true ? throughAuxiliaryPort : wm14Advanced),
  recognisedBy: byCode({
    33: "three-phase CPT-DIN AV5",
    34: "three-phase CPT-DIN AV6",
    35: "single-phase CPT-DIN AV5",
    36: "single-phase CPT-DIN AV6",
    39: "WM14 Advanced AV5",
    40: "WM14 Advanced AV6",
  }),
  ...operations(12, serialPort),
  checkedAgainst: "examples",
  notes: [
    "Its line has no parity and one stop bit.",
    "THD and the extremes of voltage and lowest currents are the WM14's alone, and THD needs `thdEnabled`. " +
      "The analogue outputs are the CPT-DIN's alone. A value that the product lacks is left out.",
    "With `auxiliaryPort` the node sets the line itself, and the address is 255; a change needs that to be given. " +
      "`address` and `baudRate` are always those of the optional serial module.",
    "Alarms, pulses and output modes are written in programming mode, which the node enters and always leaves.",
    "A setting of an alarm or an output that was never programmed may read as `null`. A `null` that is written leaves it as it is.",
    "As a threshold or the value of an analogue output, a power factor is negative where it is capacitive, " +
      "and the phase sequence is −1 when right and 1 when wrong.",
    "`phaseSequence` reads L1-L3-L2 for any wrong connection, a missing phase too.",
    "The states of the remote outputs are kept in EEPROM, which wears: do not switch them every few seconds.",
    "The settings of the alarms and the outputs, the address and the baud rate cannot be broadcast.",
  ],
  inferred: [
    "The counters have their high word first, like the floats of the measurements, and are taken to count import.",
    "The fourth baud rate is 38400; the table prints 32400.",
    "The word of the latched alarms is taken to have a bit for each alarm, like that of their states. " +
      "The reset `alarms` writes zero to both, as the document says that they must be cleared but not how.",
    "The alarm types INT and EXT are taken to mean inside and outside the two thresholds.",
    "The document names neither the factory address nor the baud rate of the optional module; 1 and 9600 are assumed.",
  ],
};

export const wm14Advanced: Model = registerModel(definition);

const throughAuxiliaryPort: Model = registerModel({
  ...definition,
  addressing: { rules: [oneOf(AUXILIARY_ADDRESS)], factory: AUXILIARY_ADDRESS },
  line: auxiliaryLine,
  fixedLine: auxiliaryLine,
  // The optional module's address and baud rate are not those of this port, so nothing in the flow must follow them.
  ...operations(
    28,
    serialPort.map((setting) => ({ ...setting, afterwards: undefined })),
  ),
});
