import type { Properties } from "../../admin/routes";
import { isVariable, ruleProblems } from "../problems";
import { registerNode } from "./register";

const isAlarm = ({ report }: Properties): boolean => String(report).trim().toLowerCase() === "changes";

export function registerStatus(): void {
  const spec = CATALOGUE.status;
  registerNode(spec, {
    label: (node) => (isAlarm(node) ? "offline alarm" : spec.paletteLabel),
    problems(properties) {
      const needsBus = !isAlarm(properties) && !isVariable(properties.report);
      return ruleProblems(
        spec.rows.map((row) => ({ ...row, required: row.name === "bus" && needsBus })),
        properties,
      );
    },
    open: (form) => () => {
      const alarm = isAlarm(form.values());
      form.show("interval", !alarm);
      form.hint("bus", alarm && "With none, it watches every meter, also those that have no bus.");
    },
  });
}
