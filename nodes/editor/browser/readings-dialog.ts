import { FieldPicker, fieldNames } from "./field-picker";
import type { Form } from "./form";
import { registerNode } from "./register";
import { sentBy, type Wired } from "./wired";

/** Fills the row `meters` with all the meters that there are. Call `update` whenever the form has changed. */
export function pickAmongAllMeters(form: Form): { update(): void; known(): Wired | undefined } {
  const picker = new FieldPicker(form, "meters", "All, also those that are added later");
  let known: Wired | undefined;
  let group = { name: "", open: true, fields: [] as { name: string; label: string }[] };
  void sentBy(undefined, form.closed).then((found) => {
    known = found;
    group = { ...group, fields: found.meters.map(({ label }) => ({ name: label, label })) };
    form.refresh();
  });
  return { update: () => picker.update(group), known: () => known };
}

export function registerReadings(): void {
  registerNode(CATALOGUE.readings, {
    label({ meters, bus }) {
      const names = fieldNames(meters);
      if (names.length > 0) return `readings of ${names.length === 1 ? names[0] : `${names.length} meters`}`;
      return bus ? `readings of ${RED.nodes.node(bus)?.name || "one bus"}` : "all readings";
    },
    open: (form) => pickAmongAllMeters(form).update,
  });
}
