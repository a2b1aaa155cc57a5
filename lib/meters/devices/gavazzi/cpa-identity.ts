// The CPA has its code where the other models have live data, so its line settings must confirm it.
import type { Recognition } from "../../model/recognition/marks";
import type { Probe } from "../../model/recognition/probe";
import { float32LowFirst, uint16 } from "../../model/registers/codecs";
import { part } from "../../model/registers/register";
import { askCode, ruleOut } from "./identity";

export const CPA_CODE_ADDRESS = 0x0036;
export const cpaCodes: Readonly<Record<number, string>> = { 95: "CPA050", 96: "CPA300" };

const SETTINGS = 0x0002;

/** Whether the registers of a CPA's line settings and VT ratio hold such things, or could but do not show it. */
async function settingsFit(probe: Probe): Promise<"yes" | "perhaps" | "no"> {
  const data = await probe.read("holding", SETTINGS, 8);
  if (!data) return "perhaps";
  if ([247, 1000, 7, 2].some((highest, word) => data.readUInt16BE(2 * word) > highest)) return "no";
  const address = data.readUInt16BE();
  const vtRatio = float32LowFirst.decode(data.subarray(12)) ?? 0;
  return address === probe.unit || (address > 0 && vtRatio >= 0.001 && vtRatio <= 1e6) ? "yes" : "perhaps";
}

const OTHER_SETTINGS = "has other things where a CPA has its line settings";

export const cpaMarks: Recognition = {
  async examine(probe, chosen) {
    const found = await probe.value(part(CPA_CODE_ADDRESS, uint16));
    const variant = cpaCodes[Number(found)];
    if (!variant) {
      const doubt =
        found === undefined ? "has no code where a CPA has it" : `gives the code ${found}, which no known CPA has`;
      return { is: "possible", doubt };
    }
    const fit = await settingsFit(probe);
    if (fit === "yes") return { is: "certain", variant };
    if (fit === "no") return { is: "impossible", doubt: OTHER_SETTINGS };
    const hasOtherCode = chosen && Boolean(await askCode(probe));
    return { is: "possible", doubt: hasOtherCode ? "has the code of a CPA, but not its line settings" : undefined };
  },
  ruleOut: async (probe) =>
    (await ruleOut(probe)) ?? ((await settingsFit(probe)) === "no" ? OTHER_SETTINGS : undefined),
};
