// Which RI model is at an address. Nothing here sends anything but reads.
import { hasCode } from "../../errors";
import { hexBytes } from "../../numbers";
import { unlessAbsent } from "../../protocols/modbus/absence";
import type { Session } from "../../model/definition";
import { mismatch } from "../../model/fields";
import { clientFor } from "../../model/registers/map";

/** Where the measurements start: on the RI-SM and RI-R44, and on the -V models. */
export const PLAIN_BLOCK = 0x1200;
export const V_BLOCK = 0x1250;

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
async function isInUse(session: Session, block: number): Promise<boolean> {
  const data = await unlessAbsent(clientFor(session).read("holding", block + 4, 6));
  return data !== undefined && data.readUInt32BE(0) > 0 && data.readUInt32BE(8) <= 0xff;
}

interface Identity {
  /** The models that it may be. */
  models: string[];
  sure: boolean;
  description: string;
}

const surely = (model: string): Identity => ({
  models: [model],
  sure: true,
  description: `an ${model.toUpperCase()} (${model})`,
});

/** The -V models have no documented id, so they may share the RI-R44's: the block in use tells them apart. */
async function identifyR44(session: Session): Promise<Identity> {
  const [isV, isPlain] = [await isInUse(session, V_BLOCK), await isInUse(session, PLAIN_BLOCK)];
  if (isV !== isPlain) return surely(isV ? "ri-r44-v" : "ri-r44");
  return { models: ["ri-r44", "ri-r44-v"], sure: !isV, description: "an RI-R44 or one of its -V models" };
}

async function identify(session: Session): Promise<Identity> {
  const report = await unlessAbsent(reportSlaveId(session));
  const id = report?.length === 2 ? report.readUInt8() : undefined;
  if (id === RI_SM) return surely("ri-sm");
  if (id === RI_R44) return identifyR44(session);
  const ofTheSeries = id !== undefined && id >> 4 === RI_SM >> 4;
  const mayBeV = ofTheSeries || (!report && (await isInUse(session, V_BLOCK)));
  const description = report
    ? `no Contrel model that is known (slave id ${hexBytes(report.subarray(0, 8)) || "empty"})`
    : "a device that does not report a slave id";
  return { models: mayBeV ? ["ri-r44-v"] : [], sure: false, description };
}

/** For a scan: the id of the model, where that is sure. */
export async function recognise(session: Session): Promise<string | undefined> {
  try {
    const { models, sure } = await identify(session);
    return sure ? models[0] : undefined;
  } catch (error) {
    if (hasCode(error, "TIMEOUT", "CORRUPT", "REFUSED")) return undefined;
    throw error;
  }
}

export function verifyAs(model: string): (session: Session) => Promise<void> {
  return async (session) => {
    const { models, description } = await identify(session);
    if (!models.includes(model)) throw mismatch(model, description);
  };
}
