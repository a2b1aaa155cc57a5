// A meter that follows SunSpec's models 201 to 204 or 211 to 214, by itself or behind an inverter.
import { MeterError } from "../../../../base/errors";
import type { Field, Group, Model, Session, Values } from "../../../model/definition";
import type { Recognition } from "../../../model/recognition/marks";
import { Probe } from "../../../model/recognition/probe";
import { uint16 } from "../../../model/registers/codecs";
import { clientFor, modbusAddressing } from "../../../model/registers/map";
import { plainMap } from "../../../model/registers/model";
import { readRegisters, readRows } from "../../../model/registers/read";
import { only, type Place, type Register, register, type Row, without } from "../../../model/registers/register";
import { belongsTo, groupDescriptions, groupsAmong } from "../../../model/registers/sorting";
import { FACT_LASTS } from "../../../model/registers/variants";
import { wholeNumber, yesOrNo } from "../../../../base/parse";
import { unlessAbsent } from "../../../protocols/modbus/absence";
import { findBase, findMeters, type MeterModel, MOST_MODELS, type ReadBlock, USUAL_BASES } from "./chain";
import { type Dialect, hasLowWordFirst, infoOf, mainsBlock, rowsOf } from "./rows";

const map = plainMap("holding", { maxRead: 125 });

/** One meter of a chain, as it was found. */
interface Located {
  meter: MeterModel;
  rows: Row[];
  info: Register[];
  /** All registers of its two models exist, and may be spanned. */
  known: Place[];
  selections: WeakMap<readonly Field[], Row[]>;
}

const baseOf = ({ options }: Session): number | undefined => options.base as number | undefined;

function lacksMarker(session: Session): string {
  const base = baseOf(session);
  return `has no SunSpec marker at ${base ?? USUAL_BASES.join(", ")}`;
}

function dialectOf({ manufacturer, firmware }: Values, reverse: boolean): Dialect {
  const maker = String(manufacturer);
  const wattNode = /SolarEdge|WattNode|Continental Control/i.test(maker);
  const oldKostal = /^KOSTAL/i.test(maker) && /^\D*([01]\.|2\.[0-5]\b)/.test(String(firmware));
  return {
    sign: wattNode === reverse ? 1 : -1,
    unsignedLineVoltages: wattNode,
    signedCounters: oldKostal || /^TQ/i.test(maker),
  };
}

async function locate(session: Session): Promise<Located> {
  const read: ReadBlock = (start, count) => unlessAbsent(clientFor(session).read("holding", start, count));
  // As when the model is checked: devices refuse a base that is not theirs in many ways.
  const probe = new Probe(session, USUAL_BASES.length);
  const base = await findBase((start, count) => probe.read("holding", start, count), baseOf(session));
  if (base === undefined)
    throw new MeterError("MISMATCH", `The device ${lacksMarker(session)}. Check the address, or set the base.`);
  const index = Number(session.options.index ?? 1);
  const meters = await findMeters(read, base, index);
  const meter = meters[index - 1];
  if (!meter) {
    const has = meters.length === 0 ? "no meter" : `only ${meters.length} ${meters.length === 1 ? "meter" : "meters"}`;
    throw new MeterError(
      "MISMATCH",
      `The SunSpec device has ${has}, and the node asks for number ${index}. An inverter may give its meter another unit address.`,
    );
  }
  const info = meter.common === undefined ? [] : infoOf(meter.common);
  const known = [
    { start: meter.start, count: meter.length + 2 },
    ...(meter.common === undefined ? [] : [{ start: meter.common, count: 66 }]),
  ];
  // The maker decides the sign of the power, so a meter that will not name it is not read.
  const named = session.listensOnly
    ? await readRegisters(session, map, info, known)
    : (await readRows(session, map, info, known)).values;
  if (named.manufacturer === null) throw new MeterError("REFUSED", "It refuses to give the name of its maker.");
  const dialect = dialectOf(named, session.options.reverse === true);
  const block = mainsBlock(meter);
  // Only these registers show the order of a float's words, so a listener cannot do without them.
  const surely: ReadBlock = (start, count) => clientFor(session).read("holding", start, count);
  const mains = block && (await (session.listensOnly ? surely : read)(block.start, block.count));
  const rows = rowsOf(meter, { ...dialect, lowWordFirst: mains && hasLowWordFirst(mains) });
  return { meter, rows, info, known, selections: new WeakMap() };
}

const MODEL_NUMBER = "sunspecModel";
const numberRow = (start: number): Register => register(MODEL_NUMBER, start, uint16, { label: "SunSpec model" });

function group(fields: readonly Field[], description?: string): Group {
  return {
    description,
    fields,
    async read(session, wanted) {
      const { base, index, reverse } = session.options;
      const { meter, rows, info, known, selections } = await session.remember(
        `sunspec ${base} ${index} ${reverse}`,
        FACT_LASTS,
        () => locate(session),
      );
      const selection = selections.get(wanted) ?? [
        numberRow(meter.start),
        ...[...rows, ...info].filter((row) => wanted.some(({ name }) => name === row.name)),
      ];
      selections.set(wanted, selection);
      const result = await readRows(session, map, selection, known);
      // An inverter moves its meters along the chain when it is set up anew.
      const { [MODEL_NUMBER]: number, ...values } = result.values;
      if (number !== undefined && number !== meter.number)
        throw new MeterError(
          "MISMATCH",
          "The device's SunSpec models have moved. They are looked for again at the next read.",
        );
      return { ...result, values: wanted.some(({ name }) => name === MODEL_NUMBER) ? result.values : values };
    },
  };
}

const recognisedBy: Recognition = {
  standard: true,
  // A maker's own table has more to give, so those are tried first.
  order: 0.5,
  async examine(probe, chosen) {
    const read: ReadBlock = (start, count) => probe.read("holding", start, count);
    const base = await findBase(read, chosen ? baseOf(probe.session) : undefined);
    if (base === undefined) return { is: "impossible", doubt: lacksMarker(probe.session) };
    return { is: !chosen && (await findMeters(read, base, 1)).length > 0 ? "certain" : "possible" };
  },
};

const all = rowsOf({ number: 203, start: 0, length: 105 }, { sign: 1 });
const measured = without(all, /eventBits/);

export const sunspec: Model = {
  id: "sunspec",
  maker: "SunSpec",
  label: "SunSpec meter",
  soldAs: ["SolarEdge", "Fronius Smart Meter", "Kostal KSEM", "TQ", "Veris E51", "Elkor", "Accuenergy"],
  protocol: "modbus",
  addressing: modbusAddressing({ highest: 255 }),
  timeout: 2000,
  options: [
    {
      name: "index",
      label: "Meter number",
      description: "Which meter of the device, from 1, where an inverter has several.",
      rule: wholeNumber(1, MOST_MODELS),
      default: 1,
    },
    {
      name: "reverse",
      label: "Reverse the power",
      description:
        "Turns the sign of the active and reactive power round, if import shows as negative. The counters stay as they are.",
      rule: yesOrNo,
      default: false,
    },
    {
      name: "base",
      label: "Base address",
      description: `Where the marker SunS is, counted from 0. Left blank it is looked for at ${USUAL_BASES.join(", ")}.`,
      rule: wholeNumber(0, 65_500),
      rare: true,
    },
  ],
  recognisedBy,
  groups: {
    ...Object.fromEntries(
      groupsAmong(measured).map((name) => [name, group(measured.filter(belongsTo(name)), groupDescriptions[name])]),
    ),
    status: group(only(all, /eventBits/)),
    info: group([...infoOf(0), numberRow(0)]),
  },
  checkedAgainst: "captures",
  notes: [
    "A value and its scale are read in one request, since the scale may change at any moment.",
    "SolarEdge's and WattNode's meters give export as positive; the node turns that round by itself. A Fronius meter placed at a load needs `reverse`.",
    "A counter that the meter does not keep reads 0, like that of a new meter.",
    `At most ${MOST_MODELS} models of a chain are looked at.`,
  ],
  inferred: [
    "A power factor within ±1 whose scale is thousandths or finer is a fraction; any other is in percent.",
    "TQ's meters, and Kostal's before firmware 2.6, send their counters with a sign, which is dropped.",
    "No recording of a meter with floats was found. Their low word is taken to come first where that gives more plausible voltages and frequency.",
    "Where the active power is turned round, the reactive power is too.",
  ],
};
