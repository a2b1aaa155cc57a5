// Which model a meter shows itself to be.
import { type Header, mediumInWords } from "../../protocols/mbus/header";
import type { Telegrams } from "../../protocols/mbus/readout";
import { COMAC, type Dialect, GAVAZZI, KMB, type Verdict } from "./dialect";
import { EM210_VERSIONS, EM26_VERSIONS, GM3D_VERSION, NEWER_VERSIONS } from "./gavazzi-records";
import { hasMakersTable } from "./makers";

const identities = [
  { model: "vmu-b", manufacturer: GAVAZZI, versions: [...EM26_VERSIONS, ...EM210_VERSIONS, ...NEWER_VERSIONS] },
  { model: "gm3d", manufacturer: GAVAZZI, versions: [GM3D_VERSION] },
  { model: "kmb", manufacturer: KMB, versions: [0] },
  { model: "calor40", manufacturer: COMAC, versions: [0x28] },
];

/** Power factor, energy and frequency, as no other known meter codes them. */
const SENECA_CODES = ["FF 84 FF 00", "82 FF 80 FF 00", "FF 94 FF 50"];

/** The model that the header proves. That is `auto` for a meter that only a maker's table knows. */
export function modelByHeader(header: Header): string | undefined {
  const known = identities.find(
    ({ manufacturer, versions }) => manufacturer === header.manufacturer && versions.includes(header.version ?? -1),
  );
  return known?.model ?? (hasMakersTable(header) ? "auto" : undefined);
}

export function modelShownBy(telegrams: Telegrams): string | undefined {
  const isSeneca = telegrams.some(({ records }) => records.some(({ vif }) => SENECA_CODES.includes(vif)));
  return modelByHeader(telegrams[0].header) ?? (isSeneca ? "seneca-32a" : undefined);
}

/** For a model whose manufacturer is known. A version that is not, or a header without a manufacturer, is a doubt. */
export function judgeByHeader(model: string, maker: string, [{ header }]: Telegrams): Verdict {
  const shown = modelByHeader(header);
  if (shown !== undefined) return shown === model ? "same" : "other";
  return (header.manufacturer ?? maker) === maker ? "doubtful" : "other";
}

export function meterInWords({ manufacturer, version, medium }: Header): string {
  const maker = manufacturer === undefined ? "of an unnamed maker" : `made by ${manufacturer}, version ${version}`;
  return medium === undefined ? maker : `${maker}, medium ${mediumInWords(medium)}`;
}

export function doubtAbout(dialect: Dialect, telegrams: Telegrams): string | undefined {
  if (dialect.judge(telegrams) !== "doubtful") return undefined;
  const meter = meterInWords(telegrams[0].header);
  const better = modelShownBy(telegrams) ?? "auto";
  return `The meter is ${meter}, and does not show that it is a ${dialect.label}. Compare the values with its display, or choose the model ${better}.`;
}
