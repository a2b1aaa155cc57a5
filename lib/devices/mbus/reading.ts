// From a readout to the fields of a message.
import { invalid, MeterError } from "../../errors";
import { hexBytes } from "../../numbers";
import { type Header, mediumInWords, statusInWords } from "../../protocols/mbus/header";
import type { Telegrams } from "../../protocols/mbus/readout";
import type { DataRecord } from "../../protocols/mbus/records";
import { meaningOf } from "../../quantities";
import type { Context, Result, Values } from "../../model/definition";
import type { Dialect } from "./dialect";
import type { Named } from "./generic-names";
import { renamingIn } from "./options";
import { nameRecords } from "./payload";

/** The first names the values. Any other's names stay beside them. */
export type Dialects = readonly [Dialect, ...Dialect[]];

function withoutAbsent<T>(values: Record<string, T | undefined>): Record<string, T> {
  return Object.fromEntries(Object.entries(values).filter((entry): entry is [string, T] => entry[1] !== undefined));
}

export function describeHeader(header: Header, dialect?: Dialect): Values {
  const { id, secondaryAddress, manufacturer, version, medium, accessNumber, status } = header;
  return withoutAbsent({
    id,
    secondaryAddress,
    manufacturer,
    version,
    medium: medium === undefined ? undefined : mediumInWords(medium),
    mediumCode: medium,
    accessNumber,
    status: status === undefined ? undefined : (dialect?.statusInWords ?? statusInWords)(status),
    statusCode: status,
  });
}

function publicRecord(record: DataRecord, name?: string): Record<string, unknown> {
  const { quantity, derivation, value, unit, storage, tariff, subunit, qualifiers, dif, vif, field } = record;
  return withoutAbsent<unknown>({
    quantity: quantity + derivation,
    value,
    unit,
    function: record.function,
    storage,
    tariff,
    subunit,
    qualifiers: qualifiers.length > 0 ? qualifiers : undefined,
    error: record.error,
    recurring: record.recurring,
    name,
    dif,
    vif,
    data: hexBytes(field.bytes),
  });
}

function renamed(all: readonly Named[], renaming: ReadonlyMap<string, string>): Named[] {
  const names = new Set(all.map(({ name }) => name));
  return all.map((named) => {
    const name = renaming.get(named.name);
    if (name === undefined) return named;
    if (names.has(name) && !renaming.has(name))
      throw invalid(`rename turns ${named.name} into ${name}, which another value has. Rename that one too.`);
    const unit = meaningOf(name)?.unit ?? named.unit;
    if (named.unit !== "" && unit !== named.unit)
      throw invalid(`rename turns ${named.name}, in ${named.unit}, into ${name}, which is always in ${unit}.`);
    return { ...named, name, unit };
  });
}

export function checkPlain(telegrams: Telegrams): void {
  if (!telegrams.some(({ encrypted }) => encrypted)) return;
  throw new MeterError(
    "REFUSED",
    "The telegram is encrypted, so its values cannot be read. Have the meter's owner switch that off, or decrypt it in a gateway.",
  );
}

function lossIn(telegrams: Telegrams): string | undefined {
  const sentences = telegrams.flatMap(({ undecoded }, at) =>
    undecoded ? [`In telegram ${at + 1} ${undecoded.why}, so its last bytes are left in msg.undecoded.`] : [],
  );
  return sentences.join(" ") || undefined;
}

export function toResult(telegrams: Telegrams, dialects: Dialects, { options, timeZone }: Context): Result {
  const [{ header }] = telegrams;
  const [dialect] = dialects;
  const records = telegrams.flatMap(({ records }) => records).map((record) => dialect.mend?.(record, header) ?? record);
  const namings = dialects.map((each) => nameRecords(records, header, each, timeZone));
  const more = Object.entries(dialect.more?.(telegrams) ?? {}).map(([name, value]) => ({ name, value, unit: "" }));
  const byName = new Map<string, Named>();
  for (const named of [...namings.flat(2), ...more]) if (!byName.has(named.name)) byName.set(named.name, named);
  const renaming = renamingIn(options);
  const all = renamed([...byName.values()], renaming);
  const mainNames = namings[0]?.map(([main]) => main && (renaming.get(main.name) ?? main.name));
  const notice = lossIn(telegrams);
  return {
    values: Object.fromEntries(all.map(({ name, value }) => [name, value])),
    units: Object.fromEntries(all.map(({ name, unit }) => [name, unit])),
    meter: { ...withoutAbsent({ model: dialect.id, serial: header.id }), ...describeHeader(header, dialect) },
    extra: {
      records: records.map((record, at) => publicRecord(record, mainNames?.[at])),
      manufacturerData: Buffer.concat(telegrams.map(({ manufacturerData }) => manufacturerData)),
      moreRecordsFollow: telegrams.at(-1)?.moreFollow,
      ...(notice && { undecoded: Buffer.concat(telegrams.flatMap(({ undecoded }) => undecoded?.bytes ?? [])) }),
    },
    notice,
  };
}
