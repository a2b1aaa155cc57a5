// The list at the top of a model's page.
import { describeRule } from "../../lib/base/parse";
import { describeLine } from "../../lib/meters/transports/transport";
import type { FamilyEntry, ModelEntry } from "../../nodes/admin/catalogue";
import { bullets, code } from "./markdown";

/** In a table of models, and on a model's own page. */
interface Wording {
  brief: string;
  full: string;
}

/** The strongest first. */
export const evidence: Record<NonNullable<ModelEntry["checkedAgainst"]>, Wording> = {
  captures: { brief: "recorded bytes", full: "bytes that were recorded from real devices" },
  examples: { brief: "the vendor's document", full: "the vendor's document and its worked examples" },
  tables: { brief: "the vendor's document", full: "the tables of the vendor's document only" },
  programs: { brief: "several other programs", full: "the register lists of several other programs" },
  program: { brief: "one other program", full: "the register list of one other program only" },
};

export const scanOutcomes: Record<NonNullable<ModelEntry["recognised"]>, Wording> = {
  named: { brief: "names it", full: "A scan can name it" },
  guessed: { brief: "guesses it", full: "A scan can only guess it, so check the guess against its label" },
  never: {
    brief: "cannot tell",
    full: "A scan can neither name nor guess it, so choose this model yourself, whatever the scan suggests",
  },
};

/** Models are also listed under the name of a protocol or a product. */
const NOT_MAKERS = ["Modbus", "M-Bus", "SunSpec", "Novar", "Watts Up", "PentaMetric", "eSmart3"];

export function facts(family: FamilyEntry, model: ModelEntry): string {
  const { id, soldAs, line, fixedLine, addressing, timeout, pause, activeEnergy, recognised, checkedAgainst } = model;
  const maker = model.maker ?? family.label;
  const hint = model.lineIsUnconfirmed ? ", which is only a hint: look in the meter's menu or manual" : "";
  const fixed = Object.entries(fixedLine ?? {}).map(([name, value]) => `${code(name)} ${value}`);
  const range = addressing?.rules.map(describeRule).join(", or ");
  const broadcast = addressing?.broadcast === undefined ? "" : `; ${addressing.broadcast} is the broadcast`;
  return bullets(
    [
      `Model: ${code(id)}`,
      !NOT_MAKERS.includes(maker) && `Maker: ${maker}`,
      soldAs && `Also for: ${soldAs.join(", ")}`,
      line && `Factory line: ${describeLine(line)}${hint}`,
      fixed.length > 0 && `Whatever the bus has: ${fixed.join(", ")}`,
      addressing && `Address: ${range}; by default ${addressing.factory}${broadcast}`,
      `Time-out: ${timeout} ms`,
      pause && `Pause before a request: ${pause} ms`,
      activeEnergy && `${code("activeEnergy")} is ${activeEnergy}`,
      recognised && scanOutcomes[recognised].full,
      checkedAgainst && `Checked against: ${evidence[checkedAgainst].full}`,
    ].filter((fact) => typeof fact === "string"),
  );
}
