import { definitionOf, marked, nodeFor, readGroups } from "../../../support/meter-marks";
import { useRig } from "../../../support/rig";
import { sparseSlave } from "../../../support/sparse-slave";
import { settle, useFakeTime } from "../../../support/time";

/** Returns `open(model, registers, options)`: a node on a slave that has the model's marks, those registers, and zeros. */
export function useMeters() {
  const rig = useRig();
  useFakeTime();
  return (model, registers = {}, { wrap = (slave) => slave, ...options } = {}) => {
    const slave = sparseSlave(marked(model, { gaps: "0000", ...registers }));
    const site = rig(nodeFor(model, { allowWrite: true, ...options }), wrap(slave));
    const groupWith = (name) =>
      Object.entries(definitionOf(model).groups).find(([, { fields }]) =>
        fields.some((field) => field.name === name),
      )[0];
    /** The named values, which are of one group. */
    const read = (...fields) => settle(site.meter.read({ target: groupWith(fields[0]), fields }));
    return {
      ...site,
      slave,
      read,
      values: async (...fields) => Object.values((await read(...fields)).payload),
      all: () => readGroups(site.meter, model),
    };
  };
}
