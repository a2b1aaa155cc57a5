// A Modbus meter from its tables.
import type { LineSettings } from "../../transports/transport";
import type { Action, Group, Model, Session, Values } from "../definition";
import { mapValues, withNotice } from "../groups";
import { clientFor, modbusAddressing, type RegisterMap } from "./map";
import { registerGroup } from "./read";
import { isSetting, type Register, type Row } from "./register";
import { sortIntoGroups } from "./sorting";
import { registerWriter } from "./write";

type Table = readonly Row[] | Group;

export interface RegisterModel extends Omit<Model, "protocol" | "timeout" | "line" | "groups"> {
  map: RegisterMap;
  /** As it leaves the factory; 8 data bits, no parity and one stop bit unless it says otherwise. */
  line?: Partial<LineSettings> & Pick<LineSettings, "baudRate">;
  timeout?: Model["timeout"];
  /** All that it measures. The names decide the groups: see `sortIntoGroups`. */
  values?: readonly Row[] | Readonly<Record<string, Group>>;
  /** Groups that are spelt out, such as `info`. */
  groups?: Readonly<Record<string, Table>>;
  /** What to say with a reading of its values, such as that the meter's mode hides export. */
  notice?(session: Session, values: Values): Promise<string | undefined> | string | undefined;
  /** They make the group `settings`, and those made by `setting` can be written. */
  settings?: readonly Register[];
  /** Where the settings are reached otherwise than the measurements. */
  settingsMap?: RegisterMap;
}

/** For a maker that names no time to answer. */
const USUAL_TIMEOUT = 1000;

/** A map for which no source gives the limits. A meter that takes less is read in smaller pieces. */
export function plainMap(table: RegisterMap["table"], known: Partial<RegisterMap> = {}): RegisterMap {
  return { table, maxRead: 60, turnaround: 40, ...known };
}

export function registerModel(definition: RegisterModel): Model {
  const { map, settingsMap = map, values = [], groups = {}, notice, settings, line, ...rest } = definition;
  const sorted = Array.isArray(values) ? sortIntoGroups(map, values) : (values as Record<string, Group>);
  return {
    protocol: "modbus",
    addressing: modbusAddressing(),
    timeout: USUAL_TIMEOUT,
    line: line && { dataBits: 8, parity: "none", stopBits: 1, ...line },
    groups: {
      ...mapValues(sorted, (group) => (notice ? withNotice(group, notice) : group)),
      ...mapValues(groups, (table) => ("read" in table ? table : registerGroup(map, table))),
      ...(settings && { settings: registerGroup(settingsMap, settings) }),
    },
    write: settings?.some(isSetting) ? registerWriter(settingsMap, settings) : undefined,
    ...rest,
  };
}

/** A reset that is one write, from which a virtual meter knows what to do. */
export interface RegisterReset extends Action {
  address?: number;
  data?: Buffer;
  /** In place of those two, where the reset is a function of the maker's own. */
  functionCode?: number;
  /** The names of the values that it sets to zero. */
  clears: RegExp;
}

/** Writes `words` at `address`: a single number with function 06, a list with function 16. */
export function resetBy(
  map: RegisterMap,
  address: number,
  words: number | readonly number[],
  clears: RegExp,
  description: string,
): RegisterReset {
  const data = Buffer.from([words].flat().flatMap((word) => [word >> 8, word & 0xff]));
  return {
    description,
    changes: true,
    address,
    data,
    clears,
    run(session) {
      const client = clientFor(session, map);
      return typeof words === "number" ? client.writeWord(address, words) : client.write(address, data);
    },
  };
}

/** The map of a meter that takes its settings with function 06. */
export function writingSingleWords(map: RegisterMap): RegisterMap {
  return { ...map, store: (session, { start }, data) => clientFor(session, map).writeWord(start, data.readUInt16BE()) };
}
