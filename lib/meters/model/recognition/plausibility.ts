// Whether a meter's values, read by a model's table, are those of a meter on the mains.
import { hasCode } from "../../../base/errors";
import type { Field, Group, Model, Session, Values } from "../definition";

/** Far beyond any installation. Another model's bytes, read by this one's table, soon give such a number. */
const LIMITS: [names: RegExp, highest: number][] = [
  [/^voltage(L\w+)?$/, 2e6],
  [/^current(L\d|N)?$/, 1e6],
  [/^frequency$/, 2000],
  [/^activePower(L\d)?$/, 1e10],
  [/^activeEnergy(Import|Export)?$/, 1e12],
];
const SMALLEST = 1e-20;
const LOWEST_MAINS_VOLTAGE = 50;
/** Without voltage transformers. A meter that has them shows the mains by its frequency. */
const HIGHEST_MAINS_VOLTAGE = 800;

export function isImpossible(name: string, value: unknown): boolean {
  const [, highest] = LIMITS.find(([names]) => names.test(name)) ?? [];
  const size = Math.abs(Number(value));
  return highest !== undefined && (size > highest || (size > 0 && size < SMALLEST));
}

/**
 * - `sound`: they show the mains.
 * - `unclear`: they show nothing, as on a meter without voltage.
 * - `odd`, `impossible`: `doubt` completes "The meter …".
 */
export type Soundness = { is: "sound" | "unclear"; doubt?: undefined } | { is: "odd" | "impossible"; doubt: string };

function judge(values: Values): Soundness {
  const entries = Object.entries(values);
  const wouldGive = (name: string): string => `would have ${values[name]} as its ${name} by that table`;
  const [impossible] = entries.find(([name, value]) => isImpossible(name, value)) ?? [];
  if (impossible) return { is: "impossible", doubt: wouldGive(impossible) };
  if (entries.every(([, value]) => value === null)) return { is: "odd", doubt: "gives no value by that table" };
  const frequency = Number(values.frequency ?? 0);
  if (frequency !== 0 && (frequency < 45 || frequency > 65)) return { is: "odd", doubt: wouldGive("frequency") };
  const voltages = entries.flatMap(([name, value]) => (name.startsWith("voltage") ? Number(value) : []));
  const highest = Math.max(0, ...voltages);
  if (highest < LOWEST_MAINS_VOLTAGE) return { is: "unclear" };
  if (frequency !== 0) return { is: "sound" };
  // Some meters answer any read of one register with the same number, which can pass for three voltages.
  const allAlike = voltages.length > 1 && voltages.every((voltage) => voltage === highest);
  if (highest <= HIGHEST_MAINS_VOLTAGE) return { is: "frequency" in values || allAlike ? "unclear" : "sound" };
  return { is: "odd", doubt: `would have a voltage of ${highest} V by that table` };
}

const TELLING = /^(voltage(L\d)?|frequency|activePower|activeEnergy(Import)?)$/;
/** Drivers keep their plans under the list of wanted values, so each list is made once. */
const tellingFields = new WeakMap<Group, Field[]>();

/** Reads the few values that tell. */
export async function soundnessOf(session: Session, { groups: { measurements } }: Model): Promise<Soundness> {
  if (!measurements) return { is: "unclear" };
  const fields = tellingFields.get(measurements) ?? measurements.fields.filter(({ name }) => TELLING.test(name));
  tellingFields.set(measurements, fields);
  if (fields.length === 0) return { is: "unclear" };
  try {
    const { values } = await measurements.read(session, fields);
    return judge(Object.fromEntries(Object.entries(values).filter(([name]) => TELLING.test(name))));
  } catch (error) {
    if (hasCode(error, "REFUSED", "MISMATCH")) return { is: "unclear" };
    throw error;
  }
}
