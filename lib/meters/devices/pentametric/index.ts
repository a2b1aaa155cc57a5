import { defaultLine } from "../../transports/transport";
import type { Action, Family, Model } from "../../model/definition";
import { structureGroup, structureWriter } from "../../model/structures/structure";
import { dischargeProfile, efficiencyLog } from "./battery-logs";
import { clock, setClock } from "./clock";
import { efficiency, information, measurements, status } from "./display";
import { clientOf } from "./locations";
import { network } from "./network";
import { periodicLog } from "./periodic-log";
import { settings } from "./settings";

const RESET = 0x27;

function reset(code: number, description: string): Action {
  return { description, changes: true, run: (session) => clientOf(session).write(RESET, Buffer.of(code)) };
}

const resets: Record<string, Action> = {
  ampHours: reset(0x0c, "Zeroes the amp-hours of channels 1 and 2."),
  ampHoursCh1: reset(0x09, "Zeroes the amp-hours of channel 1."),
  ampHoursCh2: reset(0x0a, "Zeroes the amp-hours of channel 2."),
  ampHoursCh3: reset(0x0b, "Zeroes the amp-hours of channel 3."),
  cumulativeAmpHoursCh1: reset(0xb0, "Zeroes the cumulative amp-hours of channel 1."),
  cumulativeAmpHoursCh2: reset(0xb1, "Zeroes the cumulative amp-hours of channel 2."),
  energy: reset(0x13, "Zeroes the energy of both channels."),
  energyCh1: reset(0x11, "Zeroes the energy of channel 1."),
  energyCh2: reset(0x12, "Zeroes the energy of channel 2."),
  daysSinceCharged1: reset(0x19, "Zeroes the time since battery 1 was charged."),
  daysSinceCharged2: reset(0x1a, "Zeroes the time since battery 2 was charged."),
  daysSinceEqualized1: reset(0x1b, "Zeroes the time since battery 1 was equalized."),
  daysSinceEqualized2: reset(0x1c, "Zeroes the time since battery 2 was equalized."),
  log: reset(0x72, "Erases the periodic log."),
  dischargeProfile: reset(0x82, "Erases the discharge profile."),
  efficiency1: reset(0x90, "Erases the efficiency log of battery 1."),
  efficiency2: reset(0x91, "Erases the efficiency log of battery 2."),
  factorySettings: {
    ...reset(0xa5, "Returns every setting to the factory's, and may erase the logs."),
    erasesLog: true,
  },
};

const monitor: Model = {
  id: "pentametric",
  label: "battery monitor",
  protocol: "pentametric",
  line: { ...defaultLine, baudRate: 2400 },
  timeout: 4000,
  main: ["stateOfCharge1", "batteryVoltage1"],
  groups: {
    measurements: structureGroup(measurements, "Each value takes a request, so name the fields that you need."),
    status: structureGroup([status], "The alarms and the relay."),
    efficiency: structureGroup(efficiency, "How well each battery has kept its charge."),
    settings: structureGroup(settings),
    clock,
    info: structureGroup([information]),
    network,
  },
  write: structureWriter(settings),
  resets,
  commands: { setClock },
  archives: { log: periodicLog, dischargeProfile, efficiency: efficiencyLog },
  checkedAgainst: "examples",
  notes: [
    "It is alone on its line, so it has no address. It cannot identify itself.",
    "Charging is positive, and discharging negative.",
    "With a 500 A shunt, the hundredths of an ampere are beyond its resolution.",
    "The Ethernet interface can be used only without a password, and takes one connection at a time. Its settings are read, never written.",
    "The logs and the Ethernet interface are not in the vendor's document. They follow the vendor's own software, as do the signs, the shunt bit and the alarm levels, where the document contradicts itself, and `sumOfShuntsCh2` and the range of `chargeEfficiency`.",
  ],
  inferred: [
    "The self-discharge on the display follows the document. It and the efficiency are `null` while no cycle has been counted.",
    "An alarm level of 3, which one table has for `audible`, is read as that; 2 is written.",
    "The one challenge that the vendor's software answers is taken to be that of an interface without a password.",
    "The document names the displays up to 28. The vendor's software lets a switch show those up to 40, which are `display29` to `display40` here.",
    "Whether `factorySettings` erases the logs is not documented, so it is treated as if it did.",
    "The clock is set by writing the two locations from which it is read, and its day starts at midnight.",
    "The day number in the discharge profile is taken for the clock's count of days modulo 32, and a battery's current there for that of the channel with its number.",
  ],
};

export const pentametric: Family = {
  id: "pentametric",
  label: "PentaMetric",
  description: "The Bogart Engineering PentaMetric battery monitor, over RS-232 or its Ethernet interface.",
  models: [monitor],
};
