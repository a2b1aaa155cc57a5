// Many inverters ask only for the power of each phase. The total is then their sum.
import { tidy } from "../../base/numbers";
import { MINUTE } from "../../base/time";
import type { Field, Group, Values } from "../model/definition";
import { phases } from "../model/fields";

/** Apparent power is not among them, since meters differ in how they total it. */
const TOTALS = ["activePower", "reactivePower"];
/** For so many ms after the meter's own total was heard, the next is waited for. */
const OWN_TOTAL_LASTS = MINUTE;

/** The phases of a total, if the group has all four in one unit. */
function phasesOf({ fields }: Group, total: string): Field[] {
  const whole = fields.find(({ name }) => name === total);
  const parts = fields.filter(
    ({ name, unit }) => unit === whole?.unit && phases.some((phase) => name === total + phase),
  );
  return whole && parts.length === phases.length ? parts : [];
}

export class PhaseTotals {
  private readonly heardAt = new Map<string, number>();
  /** Drivers keep their plans under the list of wanted values, so each list is made once. */
  private readonly lists = new WeakMap<readonly Field[], readonly Field[]>();

  /** The wanted values, and the phases of the totals among them. */
  withPhases(group: Group, wanted: readonly Field[]): readonly Field[] {
    let list = this.lists.get(wanted);
    if (list) return list;
    const parts = wanted.flatMap(({ name }) => (TOTALS.includes(name) ? phasesOf(group, name) : []));
    const further = parts.filter((part) => !wanted.includes(part));
    this.lists.set(wanted, (list = further.length === 0 ? wanted : [...wanted, ...further]));
    return list;
  }

  /** One round's values, with the totals that it lacks. */
  complete(group: Group, values: Values): Values {
    const now = performance.now();
    const sums: Values = {};
    for (const total of TOTALS) {
      if (Object.hasOwn(values, total)) this.heardAt.set(total, now);
      if (now - (this.heardAt.get(total) ?? -Infinity) < OWN_TOTAL_LASTS) continue;
      const terms = phases.map((phase) => values[total + phase]);
      if (!terms.every((term) => typeof term === "number") || phasesOf(group, total).length === 0) continue;
      // Phases that nearly cancel would leave the noise of their last digits.
      sums[total] = tidy(Number(terms.reduce((sum, term) => sum + term).toFixed(9)));
    }
    return { ...values, ...sums };
  }
}
