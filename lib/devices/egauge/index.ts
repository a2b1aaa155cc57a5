import type { Parameters } from "../../protocols/egauge/client";
import { parseAs } from "../../protocols/egauge/documents";
import type { Live } from "../../protocols/egauge/live";
import { toWallClock } from "../../time";
import { clockFields, clockValues } from "../../model/clock";
import type { Family, Group, Model, Session } from "../../model/definition";
import { field } from "../../model/fields";
import { log } from "./log";
import { clientOf, options, USUAL_TIMEOUT } from "./options";
import { decodeDocument } from "./push";
import { describeConfiguration, nextLiveResult, statusResult } from "./readings";
import { distinct } from "./register-types";

function ask(session: Session, parameters: Parameters): Promise<Buffer> {
  return clientOf(session.options).document("egauge", parameters, session.signal);
}

async function askLive(session: Session, v1 = true): Promise<Live> {
  const { totals, team } = session.options;
  return parseAs("live", await ask(session, { v1, inst: true, tot: totals === true, noteam: team === false }));
}

const measurements: Group = {
  description: 'Every register of the eGauge, under its own name and what it measures, such as "Grid activePower".',
  fields: [],
  open: true,
  read: async (session) => nextLiveResult(await askLive(session, session.options.liveFormat === "v1"), session),
};

const status: Group = {
  description: 'Whether the devices that supply the registers can be reached, such as "Solar available".',
  fields: [field("lag", { label: "How far the live values are behind", unit: "ms" })],
  open: true,
  read: async (session) => statusResult(parseAs("status", await ask(session, { teamstat: true }))),
};

const info: Group = {
  description: 'The configuration, and the type code of each register, such as "Grid type".',
  fields: [
    field("configuration", { label: "Configuration serial number", description: "It changes with any setting." }),
    field("registerCount", { label: "Number of registers" }),
  ],
  open: true,
  async read(session) {
    const { configuration, registers } = await askLive(session);
    const names = distinct(registers.map(({ name }) => name));
    const types = Object.fromEntries(registers.map(({ type }, index) => [`${names[index]} type`, type]));
    return {
      values: { configuration: configuration ?? null, registerCount: registers.length, ...types },
      meter: describeConfiguration(configuration),
    };
  },
};

const clock: Group = {
  fields: clockFields,
  async read(session) {
    const time = 1000 * (await askLive(session)).time;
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
    description: "What an eGauge pushes by HTTP POST, or any of its XML or CSV documents, as text or a Buffer.",
    run: decodeDocument,
  },
  checkedAgainst: "captures",
  notes: [
    "Values are signed as the eGauge has them, so an energy can be negative or fall.",
    "Its XML interface only reads: nothing on the eGauge can be changed or erased from here.",
    "A register that comes from another device keeps its last value while that device is away. The group `status` tells.",
  ],
  inferred: [
    "One capture shows a live voltage in volts, although its counter is in millivolt-seconds. Current, frequency, temperature and the other types that count thousandths are treated alike.",
    "The types `var`, `Pa`, `d`, `THD`, `%`, `h`, `a`, `Qe`, `m` and `ppm` are those of later firmware, and are not in the XML document.",
    "Speed is taken as whole m/s, as the document says. Later firmware may count thousandths.",
    "A new `epoch` is taken to mean that the log was erased.",
    "The backup format is not documented, so it is passed on unread.",
  ],
};

export const egauge: Family = {
  id: "egauge",
  label: "eGauge",
  description: "eGauge energy meters and data loggers, over the network.",
  models: [model],
};
