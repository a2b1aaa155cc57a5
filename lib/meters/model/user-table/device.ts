// Reading and writing the rows of a user's table, through the planner and the writer of the built-in models.
import { hasCode, invalid } from "../../../base/errors";
import { upTo } from "../../../base/numbers";
import { isAbsence } from "../../protocols/modbus/absence";
import type { ModbusClient, RegisterTable } from "../../protocols/modbus/client";
import type { Block } from "../../protocols/modbus/planner";
import type { Group, Options, Result, Session, Values, Writer } from "../definition";
import { joinNotices } from "../fields";
import { clientFor, type RegisterMap } from "../registers/map";
import { readRows } from "../registers/read";
import type { Place, Register, SettingRegister } from "../registers/register";
import { storeSettings } from "../registers/write";
import { type DataType, isBitTable, type Table } from "./cells";
import { registersOf, type RowRegister } from "./fields";
import { describeRow, type Row } from "./table";

const MOST_BITS = 2000;
const TYPICAL_TURNAROUND = 40;
/** After a write to one of these the meter may be out of reach. */
const REACHING = ["address", "baudRate", "parity", "stopBits"];

type RowSetting = RowRegister & SettingRegister;

/** Coils and discrete inputs pass for registers of 0 and 1 in a map of their own, so that they are planned alike. */
interface Space {
  map: RegisterMap;
  has(register: RowRegister): boolean;
  known: readonly Place[];
}

function toSetting(register: RowRegister): RowSetting {
  const { name, codec } = register;
  const afterwards = (): string => `The meter's ${name} was written: change it in its nodes or on its bus to match.`;
  return { ...register, rule: codec.rule as RowSetting["rule"], ...(REACHING.includes(name) && { afterwards }) };
}

export class MappedDevice {
  readonly words: RegisterMap;
  private readonly bits: RegisterMap;
  private readonly registers: RowRegister[];
  private readonly spaces: Space[];
  /** The planner knows a selection by its array, so each is split once. */
  private readonly splits = new WeakMap<readonly Register[], RowRegister[][]>();

  constructor(
    rows: readonly Row[],
    private readonly options: Options,
  ) {
    this.registers = registersOf(rows, options.wideRegisters === true);
    const maxRead = Number(options.maxRead);
    const common = { table: "holding", readsGaps: options.readGaps === true, turnaround: TYPICAL_TURNAROUND } as const;
    this.words = {
      ...common,
      maxRead,
      fetch: (session, table, block) => this.fetch(session, table, block),
      store: (session, { start }, data) => {
        const client = clientFor(session, this.words);
        const bytes = this.ordered(data);
        const single = options.writeFunction === 6 && data.length === 2;
        return single ? client.writeWord(start, bytes.readUInt16BE()) : client.write(start, bytes);
      },
      probe: async (client) => {
        const { table = "holding", address = 0, type } = rows.find(({ readable }) => readable) ?? {};
        try {
          await (isBitTable(table)
            ? client.readBits(table, address, 1)
            : this.readWords(client, table, { start: address, count: type?.words ?? 1 }));
        } catch (error) {
          // A refusal shows as well as a value whether the adapter echoes.
          if (!hasCode(error, "REFUSED")) throw error;
        }
      },
    };
    this.bits = {
      ...common,
      maxRead: Math.min(16 * maxRead, MOST_BITS),
      fetch: (session, table, block) => this.fetch(session, table === "input" ? "discrete" : "coil", block),
      store: (session, { start }, data) => clientFor(session, this.words).writeCoil(start, data.readUInt16BE() !== 0),
    };
    this.spaces = [this.words, this.bits].map((map) => {
      const has = ({ row }: RowRegister): boolean => isBitTable(row.table) === (map === this.bits);
      return { map, has, known: this.registers.filter(has) };
    });
  }

  /** The readable rows that pass the test. */
  group(description: string, test: (row: Row) => boolean): Group {
    return {
      description,
      fields: this.registers.filter(({ row }) => row.readable && test(row)),
      read: async (session, wanted) => {
        if (wanted.length === 0) throw invalid("The map has no row that can be read.");
        return this.read(session, wanted as RowRegister[]);
      },
    };
  }

  writer(): Writer {
    const settings = this.registers.filter(({ row }) => row.writable).map(toSetting);
    const among = (values: Values): RowSetting[] => settings.filter(({ name }) => Object.hasOwn(values, name));
    return {
      settings,
      check: (values) => checkWrite(among(values), values),
      run: async (session, values, written) => {
        const store = async (some: RowSetting[]): Promise<void> => {
          // In the table's order, also between coils and registers, since one row may unlock the next.
          for (const sharing of byPlace(some).values()) {
            await storeSettings(
              session,
              isBitTable(sharing[0].row.table) ? this.bits : this.words,
              sharing,
              values,
              written,
            );
          }
        };
        const given = among(values);
        const staying = given.filter(({ afterwards }) => !afterwards);
        const moving = await this.moving(session, given, values);
        await store(staying);
        const readBack = await this.read(
          session,
          staying.filter(({ row }) => row.readable),
        );
        await store(moving);
        return { ...readBack, values: { ...values, ...readBack.values } };
      },
    };
  }

  /** Of the address and the line settings, those that really change, which must be in one register at most. */
  private async moving(session: Session, given: readonly RowSetting[], values: Values): Promise<RowSetting[]> {
    const reaching = given.filter(({ afterwards }) => afterwards);
    if (reaching.length <= 1) return reaching;
    const { values: current } = await this.read(
      session,
      reaching.filter(({ row }) => row.readable),
    );
    const moving = reaching.filter(({ name }) => current[name] !== values[name]);
    if (byPlace(moving).size <= 1) return moving;
    const names = moving.map(({ name }) => name).join(" and ");
    throw invalid(
      `The meter may stop answering after the first of ${names}, so write them separately. Nothing was changed.`,
    );
  }

  private async read(session: Session, wanted: readonly RowRegister[]): Promise<Result> {
    let split = this.splits.get(wanted);
    if (!split) this.splits.set(wanted, (split = this.spaces.map(({ has }) => wanted.filter(has))));
    const results: Result[] = [];
    let refusal: Error | undefined;
    for (const [index, { map, known }] of this.spaces.entries()) {
      const some = split[index] ?? [];
      if (some.length === 0) continue;
      try {
        results.push(await readRows(session, map, some, known));
      } catch (error) {
        if (!isAbsence(error) || some.length === wanted.length || refusal) throw refusal ?? error;
        refusal = error;
        results.push({ values: {}, notice: `${error.message} Those values are null.` });
      }
    }
    const [words = { values: {} }, bits] = results;
    if (!bits) return words;
    const values = { ...words.values, ...bits.values };
    if (session.listensOnly) return { values };
    return {
      values: Object.fromEntries(wanted.map(({ name }) => [name, values[name] ?? null])),
      notice: joinNotices(words.notice, bits.notice),
    };
  }

  private ordered(data: Buffer): Buffer {
    return this.options.swapBytes === true ? Buffer.from(data).swap16() : data;
  }

  private readWords(client: ModbusClient, table: RegisterTable, { start, count }: Block): Promise<Buffer> {
    const isWide = this.options.wideRegisters === true && count > 1;
    return isWide ? client.readWide(table, start, count / 2) : client.read(table, start, count);
  }

  private async fetch(session: Session, table: Table, block: Block): Promise<Buffer> {
    const client = clientFor(session, this.words);
    try {
      if (!isBitTable(table)) return this.ordered(await this.readWords(client, table, block));
      return Buffer.from((await client.readBits(table, block.start, block.count)).flatMap((on) => [0, Number(on)]));
    } catch (error) {
      if (!hasCode(error, "REFUSED") || Number(error.details.exception) > 3) throw error;
      throw error.reworded(`${error.message.replace(/ Check the model.*$/, "")} ${this.blame(table, block)}`);
    }
  }

  /** Which rows a refused read was for, and what to try. */
  private blame(table: Table, { start, count }: Block): string {
    const rows = this.registers
      .map(({ row }) => row)
      .filter((row) => row.table === table && row.readable && row.address >= start && row.address < start + count)
      .sort((a, b) => a.address - b.address);
    const [first, last] = [rows[0], rows.at(-1)] as [Row, Row];
    if (first === last) return `Check the address, the table and the type in the map's ${describeRow(first)}.`;
    const gaps = this.options.readGaps === true ? ", or turn readGaps off" : "";
    return (
      `The read was for the map's ${describeRow(first)} to ${describeRow(last)}. ` +
      `Check their addresses and table, or lower maxRead${gaps}.`
    );
  }
}

function byPlace(settings: readonly RowSetting[]): Map<string, [RowSetting, ...RowSetting[]]> {
  const places = new Map<string, [RowSetting, ...RowSetting[]]>();
  for (const setting of settings) {
    const key = `${setting.row.table} ${setting.start}`;
    places.set(key, [...(places.get(key) ?? []), setting] as [RowSetting, ...RowSetting[]]);
  }
  return places;
}

/** Of its first register. */
function bitsOf(type: DataType): number[] {
  const half = "half" in type ? type.half : undefined;
  const bits = type.is === "bit" ? [type.bit] : half ? upTo(8, half === "high" ? 8 : 0) : upTo(16);
  return type.byteSwapped ? bits.map((bit) => bit ^ 8) : bits;
}

/** Every value must fit its registers exactly, and no two may claim the same bit. */
function checkWrite(given: readonly RowSetting[], values: Values): void {
  for (const { name, codec } of given) codec.encode?.(values[name] ?? null, Buffer.alloc(2 * codec.words));
  for (const sharing of byPlace(given).values()) {
    const bits = sharing.flatMap(({ row }) => bitsOf(row.type));
    if (new Set(bits).size === bits.length) continue;
    const names = sharing.slice(0, 17).map(({ name }) => name);
    throw invalid(`${names.join(" and ")} lie in the same register. Write only one of them.`);
  }
}
