import type { Session } from "../../model/definition";
import { phasePairs, phases } from "../../model/fields";
import { int16, int32, magnitude, oneWay, uint16, uint32, unless } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { ratioOptions, ratioPart, timesRatios } from "../../model/registers/ratios";
import { hundredths, perPhase, phasesAndTotal, register, tenths, thousandths } from "../../model/registers/register";
import { asideOf } from "../../model/registers/variants";
import { NO_MARKS } from "./remarks";

const map = plainMap("holding", { maxRead: 108, readsGaps: true });
const ratio = unless(uint16, (raw) => raw === 0 || raw === 0xffff);
const vtRatio = register("vtRatio", 0x000e, ratio);
const ctRatio = register("ctRatio", 0x000f, ratio);

/** That the ratios must be applied is only inferred, so the user is asked to check, and to confirm by entering them. */
async function ratioNotice(session: Session): Promise<string | undefined> {
  const unconfirmed: string[] = [];
  for (const row of [ctRatio, vtRatio]) {
    const own = (await asideOf(session, map, row)) ?? 1;
    if (own !== 1 && own !== session.options[row.name])
      unconfirmed.push(`${row === ctRatio ? "CT" : "VT"} ratio ${own}`);
  }
  if (unconfirmed.length === 0) return undefined;
  return `The values are multiplied by the meter's ${unconfirmed.join(" and ")}. Compare the power with its display. If they agree, enter the same in the node, which ends this notice.`;
}

export const adw300 = registerModel({
  id: "acrel-adw300",
  maker: "Acrel",
  label: "Acrel ADW300",
  line: { baudRate: 9600 },
  lineIsUnconfirmed: true,
  options: ratioOptions("where the meter's own cannot be read, and otherwise confirms that one"),
  map,
  values: timesRatios({ ctRatio: ratioPart(ctRatio), vtRatio: ratioPart(vtRatio) }, [
    ...perPhase("voltage", 0x0014, uint16, { ...tenths, of: [...phases, ...phasePairs] }),
    ...perPhase("current", 0x001a, uint16, hundredths),
    ...phasesAndTotal("activePower", 0x001e, int32),
    ...phasesAndTotal("reactivePower", 0x0026, int32),
    ...phasesAndTotal("apparentPower", 0x002e, uint32),
    ...phasesAndTotal("powerFactor", 0x0036, magnitude(int16), thousandths),
    register("frequency", 0x003b, uint16, hundredths),
    register("activeEnergyImport", 0x003e, oneWay(int32), hundredths),
    register("activeEnergyExport", 0x0040, oneWay(int32), hundredths),
    register("reactiveEnergyImport", 0x0042, uint32, hundredths),
    register("reactiveEnergyExport", 0x0044, uint32, hundredths),
  ]),
  notice: ratioNotice,
  settings: [ctRatio, vtRatio],
  checkedAgainst: "programs",
  notes: [NO_MARKS, "Some units run at 1200 baud."],
  inferred: [
    "The meter gives the values at its terminals, as it does over LoRaWAN, so the node applies its two ratios. Where one is not 1, a notice asks you to compare a reading with the display.",
  ],
});
