// Each of the monitor's locations holds a few bytes, and is read and written alone.
import { PentametricClient } from "../../protocols/pentametric/client";
import type { Session } from "../../model/definition";
import type { Register } from "../../model/registers/register";
import type { WritableStructure } from "../../model/structures/structure";

export function clientOf(session: Session): PentametricClient {
  return new PentametricClient(session, session.memory);
}

/** The members' addresses count bytes from the start of the location. */
export function location(address: number, size: number, ...members: Register[]): WritableStructure {
  return {
    members,
    read: (session) => clientOf(session).read(address, size),
    store: (session, { after }) => clientOf(session).write(address, after),
  };
}

export const batteries = [1, 2] as const;
export const channels = [1, 2, 3] as const;

/** In the order of their bits, both in the alarm status and in the alarm levels. */
export const alarms = [
  { name: "batteryLow", label: "is low" },
  { name: "batteryCharged", label: "is charged" },
  { name: "batteryHigh", label: "is high" },
  { name: "chargeDue", label: "is due for a full charge" },
  { name: "equalizeDue", label: "is due for equalizing" },
] as const;
