// The controller has the same structures in both its protocols; only the way to them differs.
import { hasCode } from "../../../base/errors";
import { HOUR } from "../../../base/time";
import { KmbClient } from "../../protocols/kmb/client";
import type { ModbusClient } from "../../protocols/modbus/client";
import type { Group, Session } from "../../model/definition";
import { mismatch } from "../../model/fields";
import { clientFor } from "../../model/registers/map";

export const LIVE_SIZE = 35;
export const STATUS_SIZE = 104;
const CONFIG_SIZE = 66;
const KMB_SET_MAP_SIZE = 8;
export const LIVE_TYPE_AT = 4;
export const STATUS_TYPE_AT = 32;
const IDENTITY_LASTS = HOUR;

export const MOST_STEPS = 14;

export interface Variant {
  name: string;
  steps: number;
  hasTransistorSteps?: boolean;
}

export const variants: Readonly<Record<number, Variant>> = {
  2: { name: "Novar-314RS", steps: 14, hasTransistorSteps: true },
  3: { name: "Novar-206", steps: 6 },
  4: { name: "Novar-214", steps: 14 },
  5: { name: "Novar-106", steps: 6 },
  6: { name: "Novar-114", steps: 14 },
};

/** An unknown device type is taken to have every step that the structures have room for. */
export function variantOf(type: number): Variant {
  return variants[type] ?? { name: "controller", steps: MOST_STEPS };
}

export interface Access {
  /** The vendor's NovarStatus. */
  live(session: Session): Promise<Buffer>;
  /** The vendor's Status, followed by its EEStatus. */
  status(session: Session): Promise<Buffer>;
  config(session: Session): Promise<Buffer>;
  storeConfig(session: Session, config: Buffer): Promise<void>;
  /** Writes the six bytes of the vendor's NovarSetMap, which start functions. */
  start(session: Session, setMap: Buffer): Promise<void>;
}

/** Where a structure has the device type, the cos φ and the controller's state. */
interface Marks {
  type: number;
  cosPhi: number;
  state: number;
}

const LIVE_MARKS: Marks = { type: LIVE_TYPE_AT, cosPhi: 19, state: 32 };
const STATUS_MARKS: Marks = { type: STATUS_TYPE_AT, cosPhi: 36, state: 21 };
const KNOWN_VARIANTS = "Novar-106, 114, 206, 214 or 314RS";
const LAST_TYPE = "novar device type";

/** A device type is a small number, a cos φ is within ±100 or 127 for none, and the states 10 to 14 do not exist. */
function couldBeNovar(bytes: Buffer, marks: Marks): boolean {
  const [cosPhi, state] = [bytes.readInt8(marks.cosPhi), bytes.readUInt8(marks.state) & 0x0f];
  const isCosPhi = Math.abs(cosPhi) <= 100 || cosPhi === 127;
  return bytes.readUInt16BE(marks.type) <= 0xff && isCosPhi && (state < 10 || state === 15);
}

async function ofNovar(session: Session, reading: Promise<Buffer>, marks: Marks): Promise<Buffer> {
  const bytes = await reading;
  const type = bytes.readUInt16BE(marks.type);
  if (!variants[type] && !couldBeNovar(bytes, marks)) {
    throw mismatch(`a ${KNOWN_VARIANTS}`, `a device whose data no Novar can hold (device type ${type})`);
  }
  session.memory.set(LAST_TYPE, type);
  return bytes;
}

/** A sentence, if the device type in the controller's last reply is not a known one. */
export function doubtAboutType(session: Session): string | undefined {
  const type = session.memory.get(LAST_TYPE) as number | undefined;
  if (type === undefined || variants[type]) return undefined;
  return `Its device type is ${type}, which is no ${KNOWN_VARIANTS}. Check the address, and compare its values with its panel.`;
}

/** A reply says what sent it, so a read carries the doubt without a request of its own. */
export function withDoubt(group: Group): Group {
  return {
    ...group,
    read: async (session, wanted) => ({ ...(await group.read(session, wanted)), notice: doubtAboutType(session) }),
  };
}

/** The live structure as it was when the controller last said what it is. Only its identity is still of use. */
export function identity(access: Access, session: Session, maxAge = IDENTITY_LASTS): Promise<Buffer> {
  return session.remember("novar identity", maxAge, () => access.live(session));
}

export async function variantAt(access: Access, session: Session): Promise<Variant> {
  return variantOf((await identity(access, session)).readUInt16BE(LIVE_TYPE_AT));
}

const kmb = (session: Session): KmbClient => new KmbClient(session, Number(session.address));

export const overKmb: Access = {
  live: (session) => ofNovar(session, kmb(session).read(0x30, LIVE_SIZE), LIVE_MARKS),
  status: (session) => ofNovar(session, kmb(session).read(0x14, STATUS_SIZE), STATUS_MARKS),
  config: (session) => kmb(session).read(0x16, CONFIG_SIZE),
  storeConfig: (session, config) => kmb(session).write(0x17, config),
  // Only the first byte's place is certain in this protocol's longer form.
  start: (session, setMap) => kmb(session).write(0x31, Buffer.concat([setMap.subarray(0, 1)], KMB_SET_MAP_SIZE)),
};

export const modbusOptions = { probe: (client: ModbusClient): Promise<Buffer> => client.read("input", 200, 18) };

async function inputs(session: Session, start: number, size: number): Promise<Buffer> {
  try {
    return await clientFor(session).read("input", start, Math.ceil(size / 2));
  } catch (error) {
    const lacking = hasCode(error, "REFUSED") && [1, 2].includes(error.details.exception ?? 0);
    throw lacking ? mismatch("a Novar", "a device without its registers") : error;
  }
}

export const overModbus: Access = {
  live: (session) => ofNovar(session, inputs(session, 200, LIVE_SIZE), LIVE_MARKS),
  status: (session) => ofNovar(session, inputs(session, 100, STATUS_SIZE), STATUS_MARKS),
  config: (session) => clientFor(session).read("holding", 100, CONFIG_SIZE / 2),
  storeConfig: (session, config) => clientFor(session).write(100, config),
  start: (session, setMap) => clientFor(session).write(200, setMap),
};
