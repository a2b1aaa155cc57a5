import { invalid } from "../../../base/errors";
import { wholeNumber } from "../../../base/parse";
import { ANY_ADDRESS } from "../../protocols/esmart/frames";
import { defaultLine } from "../../transports/transport";
import { setClockCommand } from "../../model/clock";
import type { Action, Family, Model, Session } from "../../model/definition";
import { structureGroup, structureWriter } from "../../model/structures/structure";
import { archives } from "./history";
import { clientOf, items, REMOTE_CONTROL } from "./items";
import { ascendingSettings, checkFloatVoltage, LOAD_MODE_AT, LOAD_OFF, LOAD_ON, settings } from "./settings";
import { calibration, information, measurements, status } from "./state";

const FIRST_YEAR = 2000;
const remoteCommands = { startCharging: 1, stopCharging: 2, setClock: 4, selfTest: 5, factorySettings: 6 };

function writeWords(session: Session, item: number, offset: number, words: readonly number[]): Promise<void> {
  return clientOf(session).write(item, offset, Buffer.from(words.flatMap((word) => [word & 0xff, word >> 8])));
}

function remote(session: Session, command: keyof typeof remoteCommands, ...data: number[]): Promise<void> {
  return writeWords(session, REMOTE_CONTROL, 1, [remoteCommands[command], ...data]);
}

function change(description: string, run: Action["run"]): Action {
  return { description, changes: true, run };
}

function switchLoad(state: string, mode: number): Action {
  const description = `Switches the load ${state}, by setting loadMode to ${state}. That ends any timer or dusk mode.`;
  return change(description, (session) => writeWords(session, items.load.id, LOAD_MODE_AT, [mode]));
}

/** Every unit on the line would obey a change that is sent to address 0, so it must be this one's own. */
async function checkAddressIsOwn(session: Session): Promise<void> {
  if (session.address !== ANY_ADDRESS) return;
  const own = await clientOf(session).ownAddress();
  if (own === ANY_ADDRESS) return;
  throw invalid(`Address 0 reaches every unit on the line. To change this one, set the address to ${own}.`);
}

const esmart3: Model = {
  id: "esmart3",
  label: "charge controller",
  protocol: "esmart",
  addressing: { rules: [wholeNumber(0, 255)], factory: 1 },
  line: defaultLine,
  timeout: 500,
  pause: 12,
  verify: checkAddressIsOwn,
  verifiesAsItReads: true,
  main: ["chargePower", "batteryVoltage"],
  groups: {
    measurements: structureGroup(measurements, "The live state, the faults and the energy counters."),
    status: structureGroup(status, "The faults, the run log, and whether the load is on."),
    settings: structureGroup(settings, "Battery, load, protection and display."),
    info: structureGroup(information),
    calibration: structureGroup([calibration], "The factory's calibration, which is never written."),
  },
  write: { ...structureWriter(settings, ascendingSettings), check: checkFloatVoltage },
  resets: {
    factorySettings: {
      ...change("Restores the factory's settings, and may erase the energy history.", (session) =>
        remote(session, "factorySettings"),
      ),
      erasesLog: true,
    },
  },
  commands: {
    loadOn: switchLoad("on", LOAD_ON),
    loadOff: switchLoad("off", LOAD_OFF),
    startCharging: change("Lets it charge again.", (session) => remote(session, "startCharging")),
    stopCharging: change("Stops it charging, until startCharging.", (session) => remote(session, "stopCharging")),
    selfTest: change("Starts its self-test.", (session) => remote(session, "selfTest")),
    setClock: setClockCommand([FIRST_YEAR, FIRST_YEAR + 99], (session, { year, month, day, hour, minute, second }) =>
      remote(session, "setClock", year - FIRST_YEAR, month, day, hour, minute, second),
    ),
  },
  archives,
  checkedAgainst: "captures",
  notes: [
    "At address 0 any unit answers, and `info` then gives its own address. A change needs that own address.",
    "Setting the clock upsets some units, so it is never done unasked. The clock cannot be read back.",
    "A value that the unit has never been given, or that its firmware does not send, is `null`.",
    "The remote commands `update` and `set`, the debug item and the system reminders have no documented meaning, and are left out.",
  ],
  inferred: [
    "The document gives no time to answer; 500 ms is allowed. The factory's address is taken to be 1, as in real traffic.",
    "The clock's year counts from 2000.",
    "Whether the protection thresholds count per 12 V is not documented. They are given as the unit holds them, and one write may move each by a factor of 1.5 at most.",
    "The ranges of the current limits, the delays, the equalizing time and the thresholds are not documented; the read-back shows what the unit took.",
    "The serial number, its date, the firmware and the variant are taken for text, and given as hex where they are not. The date's form is not documented.",
    "The author of another driver warns that `loadCurrentLimit` only sets a fault flag, and leaves the load on.",
    "Temperatures are sent in °C whatever the display shows.",
    "A slot of the energy history keeps its value until that day or month comes round again.",
    "`dayCounted` is taken for the controller's present date.",
  ],
};

export const esmart: Family = {
  id: "esmart",
  label: "eSmart3",
  description: "eSmart3 MPPT solar charge controllers, over RS-485.",
  models: [esmart3],
};
