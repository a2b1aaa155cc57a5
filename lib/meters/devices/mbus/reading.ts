// From a readout to the fields of a message.
import { MeterError } from "../../../base/errors";
import { hexBytes } from "../../../base/numbers";
import { type Header, mediumInWords, statusInWords } from "../../protocols/mbus/header";
import type { Telegrams } from "../../protocols/mbus/readout";
import type { DataRecord } from "../../protocols/mbus/records";
import type { Context, Result, Values } from "../../model/definition";
import type { Dialect, Named } from "./dialect";
import { doubtAbout } from "./identities";
import { renamingIn } from "./options";
import { distinct, nameRecords, withNetPowers } from "./payload";
import { renamed } from "./renaming";
import { tariffTotals } from "./tariff-totals";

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

function missingTelegrams(telegrams: Telegrams): string | undefined {
  const cause = telegrams.at(-1)?.nextFailed?.message;
  return (
    cause && `Telegram ${telegrams.length + 1} could not be read, so the values from there on are missing. ${cause}`
  );
}

export function toResult(telegrams: Telegrams, dialects: Dialects, { options, timeZone }: Context): Result {
  const [{ header }] = telegrams;
  const [dialect] = dialects;
  const records = telegrams.flatMap(({ records }) => records).map((record) => dialect.mend?.(record, header) ?? record);
  const namings = dialects.map((each) => nameRecords(records, header, each, timeZone));
  const more = Object.entries(dialect.more?.(telegrams) ?? {}).map(([name, value]) => ({ name, value, unit: "" }));
  const renaming = renamingIn(options);
  // A flow that renames a wrong name has already put it right.
  const stands = ({ name, standing }: Named): boolean => standing !== "wrong" || renaming.has(name);
  const named = withNetPowers(distinct([...namings.flat(2), ...more].filter(stands)));
  const newNames = new Set([...renaming.values()].map(({ name }) => name));
  const { totals, notice: notAdded } = tariffTotals(telegrams, named, newNames);
  const { all, notice: unscaled } = renamed([...named, ...totals], renaming);
  const mainNames = namings[0]
    ?.map((names) => names.find(stands)?.name)
    .map((name = "") => renaming.get(name)?.name ?? name);
  const loss = lossIn(telegrams);
  const notices = [doubtAbout(dialect, telegrams), loss, missingTelegrams(telegrams), unscaled, notAdded];
  return {
    values: Object.fromEntries(all.map(({ name, value }) => [name, value])),
    units: Object.fromEntries(all.map(({ name, unit }) => [name, unit])),
    meter: { ...withoutAbsent({ model: dialect.id, serial: header.id }), ...describeHeader(header, dialect) },
    extra: {
      records: records.map((record, at) => publicRecord(record, mainNames?.[at])),
      manufacturerData: Buffer.concat(telegrams.map(({ manufacturerData }) => manufacturerData)),
      moreRecordsFollow: telegrams.at(-1)?.moreFollow,
      ...(loss && { undecoded: Buffer.concat(telegrams.flatMap(({ undecoded }) => undecoded?.bytes ?? [])) }),
    },
    notice: notices.filter(Boolean).join(" ") || undefined,
  };
}
