// Which RI model is at an address.
import type { Session } from "../../model/definition";
import type { Recognition } from "../../model/recognition/marks";
import type { Probe } from "../../model/recognition/probe";
import { clientFor } from "../../model/registers/map";
import { hexBytes } from "../../../base/numbers";

/** Where the measurements start: on the RI-SM and RI-R44, and on the -V models. */
export const PLAIN_BLOCK = 0x1200;
export const V_BLOCK = 0x1250;
/** Milliseconds of silence before a request. */
export const RI_PAUSE = 200;

const REPORT_SLAVE_ID = 0x11;
const RI_SM = 0x60;
const RI_R44 = 0x64;
export const RUNNING = 0xff;

/** The data of its reply to function 11h: on an RI, an id and a run indicator. */
export async function reportSlaveId(session: Session): Promise<Buffer> {
  const reply = await clientFor(session).custom([REPORT_SLAVE_ID], { head: [REPORT_SLAVE_ID], length: "counted" });
  return reply.subarray(3, -2);
}

/** A block that the model has holds a trip threshold, which is never zero, and only a few state bits. */
async function isInUse(probe: Probe, block: number): Promise<boolean> {
  const data = await probe.read("holding", block + 4, 6);
  return data !== undefined && data.readUInt32BE(0) > 0 && data.readUInt32BE(8) <= 0xff;
}

/** The -V models have no documented id, so they may share the RI-R44's: the block in use tells them apart. */
async function modelsWithR44Id(probe: Probe): Promise<{ named?: string; models: string[] }> {
  const [isV, isPlain] = [await isInUse(probe, V_BLOCK), await isInUse(probe, PLAIN_BLOCK)];
  const named = isV && isPlain ? undefined : isV ? "ri-r44-v" : "ri-r44";
  return { named, models: named && isV !== isPlain ? [named] : ["ri-r44", "ri-r44-v"] };
}

export function riMarks(model: string): Recognition {
  return {
    // It is asked early, since it would drop the others' questions, which come too fast for it.
    order: -1,
    pause: RI_PAUSE,
    async examine(probe, chosen) {
      const report = await probe.serverId();
      const id = report?.length === 2 ? report.readUInt8() : undefined;
      if (id === RI_SM || id === RI_R44) {
        const { named, models } = id === RI_SM ? { named: "ri-sm", models: ["ri-sm"] } : await modelsWithR44Id(probe);
        if (named === model) return { is: "certain" };
        return models.includes(model)
          ? { is: "possible" }
          : { is: "impossible", doubt: `is an ${models.join(" or ")}` };
      }
      const ofTheSeries = id !== undefined && id >> 4 === RI_SM >> 4;
      if (chosen && model === "ri-r44-v" && (ofTheSeries || !report)) {
        if (ofTheSeries || (await isInUse(probe, V_BLOCK))) return { is: "possible" };
        return { is: "impossible", doubt: "reports no slave id, and has no trip threshold where this model does" };
      }
      if (!report) return { is: "possible", doubt: "does not report a slave id" };
      const doubt = `reports the slave id ${hexBytes(report.subarray(0, 8)) || "as empty"}, which is not this model's`;
      // The steps in which the resistance counts differ within the series, and other makers' ids differ altogether.
      return { is: ofTheSeries ? "possible" : "impossible", doubt };
    },
  };
}
