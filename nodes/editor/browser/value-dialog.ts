import { isBlank } from "../../../lib/base/parse";
import { meaningOf } from "../../../lib/base/quantities";
import { converter, unitsLike } from "../../../lib/base/units";
import { isLiteral } from "../problems";
import { type Content, element } from "./dom";
import type { Form } from "./form";
import { registerNode } from "./register";
import { type Wired, wiredTo, type WiredValue } from "./wired";

const periodWords: Record<string, string> = {
  thisMonth: "this month",
  lastMonth: "last month",
  thisYear: "this year",
};

const warning = (text: string): Content => element("div.metering-warning", text);

function fieldHint(wired: Wired, offered: WiredValue[], field: unknown, chosen?: WiredValue): Content {
  if (wired.meters.length === 0 && wired.values.length === 0)
    return "Wire a meter to this node to choose from its values.";
  if (chosen) return chosen.label;
  if (offered.length === 0) return "These meters tell their values when they are read. Deploy, and open this again.";
  return isLiteral(field) && warning("None of the meters that are wired to it is known to have this value.");
}

function offer(form: Form, wired: Wired): void {
  const { field, meter, period, unit } = form.values();
  const values = wired.meters.find(({ label }) => label === meter)?.values ?? wired.values;
  const chosen = values.find(({ name }) => name === field);
  const offered = values.filter(({ kind }) => kind !== "state" && (isBlank(period) || kind !== "instantaneous"));
  form.suggest(
    "field",
    offered.map(({ name, label, unit }) => [name, [label !== name && label, unit].filter(Boolean).join(", ")]),
  );
  form.suggest(
    "meter",
    wired.meters.map(({ label }) => [label, ""]),
  );
  const own = chosen?.unit ?? meaningOf(String(field))?.unit;
  form.suggest("unit", own ? unitsLike(own).map((each) => [each, ""]) : []);
  form.hint("field", fieldHint(wired, offered, field, chosen));
  const misfit = own && isLiteral(unit) && !converter(own, String(unit));
  form.hint(
    "unit",
    misfit ? warning(`The value is in ${own}, which cannot be given in this unit.`) : own && `It comes in ${own}.`,
  );
  const notCounted = chosen?.kind === "instantaneous" && warning("Choose a counter above, such as activeEnergyImport.");
  form.hint(
    "period",
    !isBlank(period) && (notCounted || "This needs a consumption node between the meter and this node."),
  );
}

export function registerValue(): void {
  registerNode(CATALOGUE.value, {
    label({ field, period }) {
      if (isBlank(field)) return "value";
      const words = meaningOf(String(field))?.label ?? String(field);
      return isBlank(period) ? words : `${words} ${periodWords[String(period)] ?? period}`;
    },
    open(form) {
      let wired: Wired | undefined;
      void wiredTo(form.node, form.closed).then((found) => {
        wired = found;
        form.refresh();
      });
      return () => wired && offer(form, wired);
    },
  });
}
