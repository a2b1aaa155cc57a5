// What the PQT-90 is set to log, and how full its log is.
import { invalid } from "../../../../base/errors";
import { PAGE_BYTES } from "../../../protocols/modbus/flash";
import type { Group, Session } from "../../../model/definition";
import { joinNotices, phases } from "../../../model/fields";
import type { RegisterMap } from "../../../model/registers/map";
import { type Content, layouts, PLAIN, type SampleLayout, WITH_EXTREMES } from "./log-layout";
import { readBlock, words } from "./memory";
import { pqt90Variables } from "./variables";

export const LOG_COUNT = words(0x0210, 2);
export const LOG_PAGES = 3994;
export const LOGGED_VARIABLES = 0x2074;
export const LOG_EXTREMES = 0x208c;
const NEARLY_FULL = 0.9;
const FETCH_AND_RESET = "Fetch the archives log and loadProfile, and then send the reset log.";

/** By their bits. */
export const loggable: readonly string[] = [
  ...pqt90Variables.slice(0, 24).map(({ name }) => name),
  "powerFactor",
  ...phases.flatMap((phase) => [`voltageThd${phase}`, `currentThd${phase}`]),
];

export async function readLogCount(session: Session, map: RegisterMap): Promise<number> {
  return (await readBlock(session, map, LOG_COUNT)).readUInt32LE();
}

/** What a sample would hold if it were logged now; undefined if nothing valid is chosen. */
export async function readLogSettings(session: Session, map: RegisterMap): Promise<Content | undefined> {
  const extremesAt = LOG_EXTREMES - LOGGED_VARIABLES;
  const settings = await readBlock(session, map, words(LOGGED_VARIABLES, extremesAt / 2 + 1));
  const names = loggable.filter((_, bit) => (settings.readUInt32BE() >>> bit) & 1);
  const wanted = settings.readUInt16BE(extremesAt) & 1 ? WITH_EXTREMES : PLAIN;
  const layout = layouts.find(({ count, suffixes }) => count === names.length && suffixes === wanted);
  return layout && { layout, names: names.sort().join() };
}

const capacityOf = ({ bytes }: SampleLayout): number => LOG_PAGES * Math.floor(PAGE_BYTES / bytes);

export function noticeOfFill(samples: number, layout: SampleLayout): string | undefined {
  const share = samples / capacityOf(layout);
  if (share >= 1) return `Its log is full, and a full log stops taking samples. ${FETCH_AND_RESET}`;
  if (share < NEARLY_FULL) return undefined;
  return `Its log is ${Math.floor(100 * share)} % used, and will stop when no room is left. ${FETCH_AND_RESET}`;
}

const SMALLEST_CAPACITY = Math.min(...layouts.map(capacityOf));

/** A reading of `logSamples` says when that is too many. */
export function withFillNotice(map: RegisterMap, group: Group): Group {
  return {
    ...group,
    async read(session, wanted) {
      const result = await group.read(session, wanted);
      const samples = Number(result.values.logSamples ?? 0);
      const set = samples < NEARLY_FULL * SMALLEST_CAPACITY ? undefined : await readLogSettings(session, map);
      return { ...result, notice: joinNotices(result.notice, set && noticeOfFill(samples, set.layout)) };
    },
  };
}

/** Only the reset of the flash is known to erase the log, and that may take more with it, so the user must send it. */
export async function checkLogIsEmpty(session: Session, map: RegisterMap, setting: string): Promise<void> {
  const samples = await readLogCount(session, map);
  if (samples === 0) return;
  throw invalid(
    `${setting} can be changed only while the log is empty, since samples of two layouts cannot both be read from ` +
      `one log. It holds ${samples}. ${FETCH_AND_RESET} Write ${setting} straight after that. Nothing was changed.`,
  );
}

export async function noticeOfStraySamples(session: Session, map: RegisterMap): Promise<string | undefined> {
  if ((await readLogCount(session, map)) === 0) return undefined;
  return "A sample was logged while the layout was being changed. Send the reset log again.";
}
