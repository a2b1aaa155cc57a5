import { toWallClock } from "../../../base/wall-clock";
import { clockFields, clockValues } from "../../model/clock";
import type { Family, Group, Model } from "../../model/definition";
import { field } from "../../model/fields";
import { overInterface } from "./interfaces";
import { log } from "./log";
import { options, USUAL_TIMEOUT } from "./options";
import { decodeDocument } from "./push";
import { describeConfiguration, nextLiveResult, statusResult } from "./readings";
import { distinct } from "./register-types";

const ONLY_OVER_JSON = "Only over JSON, for a user who may view the settings.";

const measurements: Group = {
  description: 'Every register of the eGauge, under its own name and what it measures, such as "Grid activePower".',
  fields: [],
  open: true,
  read: (session) =>
    overInterface(session, async (source) => {
      const result = nextLiveResult(await source.live(session.options.liveFormat === "v1" ? "v1" : "legacy"), session);
      return { ...result, notice: result.notice ?? source.liveNotice };
    }),
};

const status: Group = {
  description: 'Whether the devices that supply the registers can be reached, such as "Solar available".',
  fields: [field("lag", { label: "How far the live values are behind", unit: "ms" })],
  open: true,
  read: async (session) => statusResult(await overInterface(session, (source) => source.status())),
};

const info: Group = {
  description: 'The configuration, and the type code of each register, such as "Grid type".',
  fields: [
    field("configuration", {
      label: "Configuration serial number",
      description: "Over XML it changes with any setting, over JSON with the physical registers.",
    }),
    field("registerCount", { label: "Number of registers" }),
    field("serialNumber", { description: ONLY_OVER_JSON }),
    field("variant", { label: "Variant", description: ONLY_OVER_JSON }),
    field("firmware", { description: ONLY_OVER_JSON }),
    field("hardware", { label: "Hardware version", description: ONLY_OVER_JSON }),
  ],
  open: true,
  async read(session) {
    const { configuration, registers, values, notice } = await overInterface(session, async (source) => ({
      ...(await source.live("v1")),
      ...(await source.identity()),
    }));
    const names = distinct(registers.map(({ name }) => name));
    const types = Object.fromEntries(registers.map(({ type }, index) => [`${names[index]} type`, type]));
    return {
      values: { configuration: configuration ?? null, registerCount: registers.length, ...values, ...types },
      notice,
      meter: describeConfiguration(configuration),
    };
  },
};

const clock: Group = {
  fields: clockFields,
  async read(session) {
    const time = Math.round(1000 * (await overInterface(session, (source) => source.time())));
    return { values: { ...clockValues(toWallClock(time, session.timeZone), session.timeZone), time } };
  },
};

const model: Model = {
  id: "egauge",
  label: "data logger",
  protocol: "http",
  timeout: USUAL_TIMEOUT,
  options,
  main: ["Total Usage activePower", "Grid activePower"],
  groups: { measurements, status, info, clock },
  archives: { log },
  decode: {
    description:
      "What an eGauge pushes by HTTP POST, or any of its XML or CSV documents, as text or a Buffer, which may be compressed.",
    run: decodeDocument,
  },
  checkedAgainst: "captures",
  notes: [
    "Values are signed as the eGauge has them, so an energy can be negative or fall.",
    "Nothing on the eGauge can be changed or erased from here.",
    "A register that comes from another device keeps its last value while that device is away. The group `status` tells.",
  ],
  inferred: [
    "One capture shows a live voltage in volts, although its counter is in millivolt-seconds. Current, frequency, temperature and the other types that count thousandths are treated alike.",
    "The types that the XML document lacks, such as `PQ`, `#3` and `d`, are taken to be the same over XML as the maker describes them for JSON. A recorded JSON reply confirms `PQ` and `#3`.",
    "The types `Vdc`, `Idc` and `dT` are taken to count thousandths, like `V`, `I` and `T`.",
    "A stored speed counts whole m/s by the XML document, and thousandths on firmware 4. Over XML, firmware 4 is told by the attribute `did`, or in a download by the eGauge having the JSON interface.",
    "What an eGauge answers while its XML interface is off is not documented. Any HTTP error that offers no login, or a web page, is taken for that if the JSON interface answers.",
    "The raw counters of the JSON interface are taken to be those of XML, and its newest minute row to be that of the last whole minute.",
    "For a user who may not view the settings, the start of the recording is taken from the row that the JSON interface gives for `epoch`.",
    "The requests for a CSV file and a backup over JSON follow the maker's description, with no recorded reply. That backup is asked for in steps of a minute.",
    "A cursor holds while the recording starts at or before it. An older eGauge put in this one's place cannot be told from a start date that was moved, so both give a notice.",
    "The backup format is not documented, so it is passed on unread.",
  ],
};

export const egauge: Family = {
  id: "egauge",
  label: "eGauge",
  description: "eGauge energy meters and data loggers, over the network.",
  models: [model],
};
