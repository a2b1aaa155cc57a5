import { clockFields } from "../../model/clock";
import type { Model } from "../../model/definition";
import { field } from "../../model/fields";
import { ARCHIVE_LASTS, archiveOf, dailySlots, isArchiveFrame, monthlySlots } from "./calor40-archives";
import { clockCommand } from "./commands";
import { asText, COMAC, type Dialect, flagFields, flagValues } from "./dialect";
import { clockGroupOf } from "./groups";
import { judgeByHeader } from "./identities";
import { modelOf, only, provenOnly } from "./model";

const MARGIN = 200;

const alarms = flagFields({
  writeError: "Internal write error",
  readError: "Internal read error",
  eepromError: "EEPROM error",
  flowOutOfRange: "Flow out of range",
  powerOutOfRange: "Power out of range",
  hotSensorAlarm: "Hot sensor alarm",
  coldSensorAlarm: "Cold sensor alarm",
  temperatureDifferenceOutOfRange: "Temperature difference out of range",
});
const status = [field("alarmCode", { label: "Alarm code", description: "As a number; 0 is no alarm." }), ...alarms];

// prettier-ignore
const measured = ["heatEnergy", "volume", "heatPower", "volumeFlow", "flowTemperature", "returnTemperature", "temperatureDifference", "operatingTime", "firmware"];

export const calor40Dialect: Dialect = {
  id: "calor40",
  label: "Comac CALOR 40",
  fields: [...measured.map((name) => field(name)), ...clockFields, ...status],
  info: [field("firmware")],
  status,
  judge: (telegrams) => judgeByHeader("calor40", COMAC, telegrams),
  name: ({ quantity, value }) => (quantity === "softwareVersion" ? { firmware: asText(value) } : undefined),
  more([telegram]) {
    const [alarmCode = null] = telegram.manufacturerData;
    return isArchiveFrame(telegram) ? {} : { alarmCode, ...flagValues(alarms, alarmCode) };
  },
  divertedFor: ([telegram]) => (isArchiveFrame(telegram) ? ARCHIVE_LASTS + MARGIN : undefined),
};

const base = modelOf(calor40Dialect);
const clock = clockGroupOf(only(calor40Dialect));
const provenClock = clockGroupOf(provenOnly(calor40Dialect));

export const calor40: Model = {
  ...base,
  main: ["heatPower"],
  groups: { ...base.groups, clock },
  commands: { setClock: clockCommand([0x04, 0xed, 0x00], {}, clock) },
  archives: {
    daily: archiveOf("One record a day: the last 31 days or, with msg.since, up to a year.", dailySlots, provenClock),
    monthly: archiveOf("One record a month, of the last 12 months.", monthlySlots, provenClock),
  },
  checkedAgainst: "tables",
  notes: [
    "The maker does not document what an archive record holds, so its 64 bytes are delivered as hex, with their date.",
    "The meter keeps a record by day and month, with no year. Dates are counted back from the meter's clock, and a timestamp is the start of that day or month in the node's time zone.",
    "For 4 s after an archive was read the meter sends no live values. A read in that time waits, and then succeeds.",
  ],
  inferred: [
    "A record is written when its day or month has ended, so today's and this month's are not fetched. A day on which the meter was off holds last year's record, or none.",
  ],
};
