// A virtual meter made from a model's own table. It lets flows run without hardware, and proves nothing about that table.
import type { Model } from "../../model/definition";
import { REPORT_SERVER_ID } from "../../model/recognition/probe";
import type { RegisterMap } from "../../model/registers/map";
import type { RegisterReset } from "../../model/registers/model";
import type { RegisterGroup } from "../../model/registers/read";
import { isSetting, type Part, partsOf, type Register, type Row } from "../../model/registers/register";
import { upTo } from "../../../base/numbers";
import type { Value } from "../../../base/parse";
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, refreshed, type SlaveBehaviour } from "../modbus-slave";
import { Installation } from "./installation";

/** Some registers, and what they hold. */
interface Cell {
  part: Part;
  table: string;
  /** Absent where a mark of the model lies outside its groups. */
  map?: RegisterMap;
  value(): Value | undefined;
}

/** What a row that measures nothing holds. */
function restingValue(register: Register, unit: number): Value | undefined {
  const rule = isSetting(register) ? register.rule : register.codec.rule;
  if (register.name === "address") return unit;
  if (register.name === "serialNumber") return String(20_260_000 + unit);
  if (register.name.endsWith("Ratio")) return 1;
  return rule?.type === "choice" ? rule.choices[0] : rule?.type === "number" ? rule.min : undefined;
}

function encode({ part, value }: Cell, bytes: Buffer): void {
  const held = value();
  try {
    if (held !== undefined) part.codec.encode?.(held, bytes);
  } catch (error) {
    // A number that its registers cannot hold leaves them empty.
    if (!(error instanceof RangeError)) throw error;
  }
}

export function tableSlave(model: Model, unit: number): SlaveBehaviour {
  const groups = Object.values(model.groups).filter(
    (group): group is RegisterGroup => "rows" in group && group !== model.groups.all,
  );
  const threePhase = groups.some(({ rows }) => rows.some(({ name }) => /L2|activePowerImport$/.test(name)));
  const installation = new Installation(
    unit,
    threePhase,
    /less export/.test(model.activeEnergy ?? "") && !/plus/.test(model.activeEnergy ?? ""),
  );
  const zeroes = new Map<string, number>();
  const measured = (row: Row): number | undefined => {
    const value = row.kind === "state" ? undefined : installation.valueOf(row.name, row.unit);
    return value === undefined ? undefined : value - (zeroes.get(row.name) ?? 0);
  };

  const cellsOf = (row: Row, map: RegisterMap): Cell[] =>
    partsOf(row).map((part) => {
      const owner = "name" in part ? (part as Register) : row;
      const value = (): Value | undefined =>
        part.sample ?? measured(owner) ?? restingValue({ ...owner, ...part }, unit);
      return { part, table: part.table ?? map.table, map, value };
    });
  const cells: Cell[] = [
    ...groups.flatMap(({ rows, map }) => rows.flatMap((row) => cellsOf(row, map))),
    ...(model.recognisedBy?.marks ?? []).map(({ part, sample }) => ({
      part,
      table: part.table ?? "holding",
      value: () => sample(unit),
    })),
  ];
  const settings = (model.write?.settings ?? []) as unknown as Register[];
  const settingsTable = (model.groups.settings as RegisterGroup | undefined)?.map.table;
  const written = new Map<number, number>();
  const isWritable = (address: number): boolean =>
    settings.some(({ start, count }) => address >= start && address < start + count);

  /** Every word that a longer read sees, by table and address. */
  const image = refreshed(200, () => {
    const words = new Map<string, number>();
    for (const cell of cells.filter(({ part }) => !part.alone)) {
      const keys = upTo(cell.part.count, cell.part.start).map((address) => `${cell.table} ${address}`);
      // A mark that is a measurement too must not freeze it.
      if (!cell.map && keys.every((key) => words.get(key))) continue;
      const bytes = Buffer.from(keys.flatMap((key) => [(words.get(key) ?? 0) >> 8, (words.get(key) ?? 0) & 0xff]));
      encode(cell, bytes);
      keys.forEach((key, at) => words.set(key, bytes.readUInt16BE(2 * at)));
    }
    return words;
  });

  function readWords(table: string, start: number, count: number): Buffer | number {
    const bytes = Buffer.alloc(2 * count);
    const own = cells.filter((cell) => cell.table === table);
    const alone = own.filter(({ part }) => part.alone && part.start === start && part.count === count);
    for (const cell of alone) encode(cell, bytes);
    if (alone.length > 0) return bytes;
    const longest = Math.max(0, ...own.map(({ map, part }) => Math.max(map?.maxRead ?? 0, part.count)));
    if (count === 0 || count > longest) return own.length > 0 ? ILLEGAL_VALUE : ILLEGAL_ADDRESS;
    const words = upTo(count, start).map((address) => image.get().get(`${table} ${address}`));
    const spansGaps = own.some(({ map, part }) => map?.readsGaps && part.start >= start && part.start < start + count);
    if (words.includes(undefined) && !spansGaps) return ILLEGAL_ADDRESS;
    words.forEach((word, at) => bytes.writeUInt16BE(word ?? 0, 2 * at));
    return bytes;
  }

  const resets = Object.values(model.resets ?? {}) as RegisterReset[];
  function clear({ clears }: RegisterReset): void {
    for (const row of groups
      .flatMap(({ rows }) => rows)
      .filter(({ name, kind }) => kind === "counter" && clears.test(name))) {
      zeroes.set(row.name, installation.valueOf(row.name, row.unit) ?? 0);
    }
    image.expire();
  }

  const serverId = model.recognisedBy?.serverId;
  const slave: SlaveBehaviour = {
    unit,
    functions: [
      3,
      4,
      6,
      8,
      16,
      ...(serverId ? [REPORT_SERVER_ID] : []),
      ...resets.flatMap(({ functionCode }) => functionCode ?? []),
    ],
    read(code, start, count) {
      const table = code === 3 ? "holding" : "input";
      const bytes = readWords(table, start, count);
      if (typeof bytes === "number" || table !== settingsTable) return bytes;
      upTo(count, start).forEach(
        (address, at) => written.has(address) && bytes.writeUInt16BE(written.get(address) ?? 0, 2 * at),
      );
      return bytes;
    },
    write(start, data) {
      const reset = resets.find(({ address, data: expected }) => address === start && expected?.equals(data));
      if (reset) return void clear(reset);
      const addresses = upTo(data.length / 2, start);
      if (!addresses.every(isWritable)) return ILLEGAL_ADDRESS;
      addresses.forEach((address, at) => written.set(address, data.readUInt16BE(2 * at)));
      const own = settings.find(({ name }) => name === "address");
      if (own?.start === start) slave.unit = Number(own.codec.decode(data));
      return undefined;
    },
    other(pdu) {
      if (serverId && pdu[0] === REPORT_SERVER_ID) return Buffer.of(REPORT_SERVER_ID, serverId.length, ...serverId);
      resets.filter(({ functionCode }) => functionCode === pdu[0]).forEach(clear);
      return pdu;
    },
  };
  return slave;
}
