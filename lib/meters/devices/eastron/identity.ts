// Which Eastron meter is at an address. Newer units have a code; the rest show only their maker and their phases.
import { code, ownAddress, type Recognition, type Verdict } from "../../model/recognition/marks";
import type { Probe } from "../../model/recognition/probe";
import { float32, uint16 } from "../../model/registers/codecs";
import { type Part, part } from "../../model/registers/register";
import { hexWord } from "../../../base/numbers";

export const ADDRESS = 0x0014;
export const METER_CODE = 0xfc02;

const codes: Readonly<Record<number, { model: string; product: string }>> = {
  0x20: { model: "sdm120", product: "SDM120" },
  0x2b: { model: "sdm230", product: "SDM230" },
  0x70: { model: "sdm630", product: "SDM630" },
  0x79: { model: "sdm630", product: "SDM630MCT" },
  0x84: { model: "sdm72", product: "SDM72" },
  0x89: { model: "sdm72-v2", product: "SDM72 v2" },
};

/** What a recorded SDM230 gave for a read of one register that is not in its document. */
const SDM230_CONSTANT = 0xa8;

const address = ownAddress(part(ADDRESS, float32));
const meterCode = part(METER_CODE, uint16, { alone: true });
const input = (start: number): Part => part(start, float32, { table: "input" });
const isMains = (volts: unknown): boolean => Number(volts) >= 50 && Number(volts) <= 1_000_000;

/** Every model has this counter, and so does whatever stands in for one. */
export const readImport = (probe: Probe): Promise<unknown> => probe.value(input(0x0048));

/** How many phases show a voltage; 3 stands for more than one. */
async function livePhases(probe: Probe): Promise<0 | 1 | 3> {
  const bytes = await probe.read("input", 0x0000, 6);
  const [first, ...others] = [0, 4, 8].map((at) => isMains(bytes?.readFloatBE(at)));
  return others.includes(true) ? 3 : first ? 1 : 0;
}

/** A single-phase meter has nothing where the others have their total power. */
async function lacksTotalPower(probe: Probe): Promise<boolean> {
  return Math.abs(Number(await probe.value(input(0x000c)))) > 1 && !(await probe.value(input(0x0034)));
}

/** An Orno has its frequency there, so 50 and 60 count only as the very address at which the meter answers. */
async function keepsAddress(probe: Probe): Promise<boolean | "weakly"> {
  const found = (await probe.value(address.part)) ?? null;
  return found === 50 || found === 60 ? found === probe.unit : address.holds(found, probe.unit);
}

interface Traits {
  id: string;
  /** How many voltages it gives. */
  phases: 0 | 1 | 3;
  /** It is the guess for a meter with these phases and no known code. */
  commonest?: boolean;
  /** No unit of it is without its code. */
  alwaysHasCode?: boolean;
}

async function judgeByPhases(probe: Probe, { phases }: Traits): Promise<Verdict | undefined> {
  const live = await livePhases(probe);
  if (live === phases) return undefined;
  if (live === 3 && phases === 1) return { is: "impossible", doubt: "has more than one phase" };
  if (live === 1 && (await lacksTotalPower(probe))) return { is: "impossible", doubt: "has only one phase" };
  if (phases === 0) return { is: "possible", doubt: "gives a voltage, which this model does not" };
  return { is: "possible", doubt: `gives no voltage${live === 1 ? " on L2 and L3" : ""}` };
}

export function eastronMarks(traits: Traits): Recognition {
  const own = Object.entries(codes).filter(([, { model }]) => model === traits.id);
  const products = Object.fromEntries(own.map(([number, { product }]) => [number, product]));
  const codeMark = code(meterCode, products);
  return {
    marks: own.length > 0 ? [address, codeMark] : [address],
    atBest: own.length > 0 ? undefined : "possible",
    async examine(probe, chosen) {
      if (!probe.answered) await readImport(probe);
      const held = await keepsAddress(probe);
      const unmarked: Verdict = { is: "possible", doubt: address.lacking(undefined) };
      if (!held && !chosen) return unmarked;
      const found = Number((await probe.value(meterCode)) ?? 0);
      const known = codes[found];
      if (known?.model === traits.id) return { is: "certain", variant: known.product };
      if (known) return { is: "impossible", doubt: `has the code of an ${known.product} (${known.model})` };
      const byPhases = await judgeByPhases(probe, traits);
      if (byPhases?.is === "impossible" || (byPhases && held)) return byPhases;
      if (!held) return unmarked;
      if (chosen && (await readImport(probe)) === undefined)
        return { is: "possible", doubt: "lacks an Eastron meter's counter" };
      if (traits.alwaysHasCode && found === 0) return { is: "possible", doubt: codeMark.lacking(undefined) };
      const strange = own.length > 0 && found !== 0 && !(traits.id === "sdm230" && found === SDM230_CONSTANT);
      return {
        is: traits.commonest && held === true ? "likely" : "possible",
        doubt: strange ? `gives the identification code ${hexWord(found)}, which is not known` : undefined,
      };
    },
  };
}
