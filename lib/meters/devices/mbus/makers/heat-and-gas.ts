// Where heat meters keep their cooling energy and their hours in error, and gas meters their total.
import { valueOf } from "../../../protocols/mbus/data-field";
import type { Header } from "../../../protocols/mbus/header";
import type { DataRecord } from "../../../protocols/mbus/records";
import type { Maker, Row } from "./table";

const GAS = 0x03;
const HEAT_AND_COOLING = 0x0d;
const HEAT = [0x04, 0x0c, HEAT_AND_COOLING];

/** On a meter for heat alone, the same register may be a true tariff or a pulse input. */
const combined =
  (manufacturer: string, version?: number) =>
  (header: Header): boolean =>
    header.manufacturer === manufacturer &&
    header.version === (version ?? header.version) &&
    header.medium === HEAT_AND_COOLING;

const isHeatMeter = ({ medium = 0 }: Header): boolean => HEAT.includes(medium);
const cooling: Row = { name: "coolingEnergy", quantity: "energy", replaces: true };

function isSecondOfItsKind(record: DataRecord, all: readonly DataRecord[]): boolean {
  return all.filter(({ quantity, dif }) => quantity === record.quantity && dif === record.dif)[1] === record;
}

const zennerC5: Maker = { claims: combined("ZRI", 0x88), rows: [{ ...cooling, tariff: 1 }] };
const sharky774: Maker = { claims: combined("DME", 0x41), rows: [{ ...cooling, tariff: 1 }] };
const engelmann: Maker = { claims: combined("EFE"), rows: [{ ...cooling, tariff: 1 }] };
const hydrocalM4: Maker = { claims: combined("BMT", 0x1a), rows: [{ ...cooling, tariff: 1 }] };
const hydrocalM3: Maker = { claims: combined("BMT", 0x0b), rows: [{ ...cooling, only: isSecondOfItsKind }] };
const apatorElf2: Maker = { claims: combined("APA", 0x42), rows: [{ ...cooling, subunit: 1 }] };

const kamstrup302: Maker = {
  claims: (header) => header.manufacturer === "KAM" && header.version === 0x30 && isHeatMeter(header),
  rows: [{ ...cooling, code: "02" }],
};

const diehl: Maker = {
  claims: (header) => header.manufacturer === "DME" && isHeatMeter(header),
  rows: [
    {
      name: "operatingTimeInError",
      quantity: "operatingTime",
      // By the standard, 18h would say that the record itself is in error.
      only: ({ vif }) => vif === "A6 18",
      value: ({ field }) => valueOf(field, { exponent: 0 }),
      replaces: true,
    },
  ],
};

const gasMeters: Maker = {
  claims: ({ medium }) => medium === GAS,
  rows: [
    { name: "volume", quantity: "volume", qualifier: "uncorrected" },
    {
      name: "volume",
      quantity: "volume",
      qualifier: "atBaseConditions",
      only: (_, all) => !all.some(({ qualifiers }) => qualifiers.includes("uncorrected")),
    },
  ],
};

export const heatAndGasMakers = [
  zennerC5,
  sharky774,
  engelmann,
  hydrocalM4,
  hydrocalM3,
  apatorElf2,
  kamstrup302,
  diehl,
  gasMeters,
];
