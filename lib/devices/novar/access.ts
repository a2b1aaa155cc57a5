// The controller has the same structures in both its protocols; only the way to them differs.
import { hasCode } from "../../errors";
import { KmbClient } from "../../protocols/kmb/client";
import type { ModbusClient } from "../../protocols/modbus/client";
import type { Session } from "../../model/definition";
import { mismatch } from "../../model/fields";
import { clientFor } from "../../model/registers/map";

export const LIVE_SIZE = 35;
export const STATUS_SIZE = 104;
const CONFIG_SIZE = 66;
const KMB_SET_MAP_SIZE = 8;
export const LIVE_TYPE_AT = 4;
export const STATUS_TYPE_AT = 32;
const IDENTITY_LASTS = 3_600_000;

export const MOST_STEPS = 14;

export const variants: Readonly<Record<number, { name: string; steps: number }>> = {
  2: { name: "Novar-314RS", steps: 14 },
  3: { name: "Novar-206", steps: 6 },
  4: { name: "Novar-214", steps: 14 },
  5: { name: "Novar-106", steps: 6 },
  6: { name: "Novar-114", steps: 14 },
};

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

async function ofNovar(reading: Promise<Buffer>, typeAt: number): Promise<Buffer> {
  const bytes = await reading;
  const type = bytes.readUInt16BE(typeAt);
  if (!variants[type]) throw mismatch("a Novar-106, 114, 206, 214 or 314RS", `of device type ${type}`);
  return bytes;
}

/** The live structure as it was when the controller last said what it is. Only its identity is still of use. */
export function identity(access: Access, session: Session, maxAge = IDENTITY_LASTS): Promise<Buffer> {
  return session.remember("novar identity", maxAge, () => access.live(session));
}

const kmb = (session: Session): KmbClient => new KmbClient(session, Number(session.address));

export const overKmb: Access = {
  live: (session) => ofNovar(kmb(session).read(0x30, LIVE_SIZE), LIVE_TYPE_AT),
  status: (session) => ofNovar(kmb(session).read(0x14, STATUS_SIZE), STATUS_TYPE_AT),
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
  live: (session) => ofNovar(inputs(session, 200, LIVE_SIZE), LIVE_TYPE_AT),
  status: (session) => ofNovar(inputs(session, 100, STATUS_SIZE), STATUS_TYPE_AT),
  config: (session) => clientFor(session).read("holding", 100, CONFIG_SIZE / 2),
  storeConfig: (session, config) => clientFor(session).write(100, config),
  start: (session, setMap) => clientFor(session).write(200, setMap),
};
