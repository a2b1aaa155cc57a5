// Rules that hold for every model of every family, and a run of each on its simulated meter.
import assert from "node:assert/strict";
import { meaningOf } from "../../../lib";
import { families } from "../../../lib/meters/devices";
import { VALUE_GROUPS } from "../../support/meter-marks";
import { useRig } from "../../support/rig";
import { collect, failure, settle, useFakeTime } from "../../support/time";

const models = families.flatMap((family) => family.models.map((model) => ({ family, model })));
const tables = (model) =>
  [...Object.values(model.groups), ...Object.values(model.archives ?? {})].map(({ fields }) => fields);

/** What a model cannot do without, on the simulator. */
const needs = {
  egauge: { url: "simulator" },
  modbus: { map: "name,address,type\nvoltage,0,float32" },
};

/** Groups that cost the meter's log, and so need the user's permission. */
const permissive = { wattsup: { allowWrite: true } };

describe("every model", () => {
  const rig = useRig();
  useFakeTime();

  it("gives a name the same unit everywhere", () => {
    const units = new Map();
    for (const { family, model } of models) {
      for (const { name, unit } of tables(model).flat()) {
        const owner = `${family.id}/${model.id}`;
        const first = units.get(name) ?? { unit: meaningOf(name) ? meaningOf(name).unit : unit, owner };
        assert.equal(unit, first.unit, `${name}: ${owner} differs from ${first.owner} or the vocabulary`);
        units.set(name, first);
      }
    }
  });

  for (const { family, model } of models) {
    const properties = { family: family.id, model: model.id, timeZone: "Europe/Rome", ...needs[family.id] };

    describe(`${family.id}/${model.id}`, () => {
      it("names each value once, in camel case, with a label", () => {
        for (const fields of tables(model)) {
          assert.equal(new Set(fields.map(({ name }) => name)).size, fields.length);
          for (const { name, label } of fields) assert.ok(/^[a-z][A-Za-z0-9]*$/.test(name) && label, name);
        }
      });

      if (
        model.protocol === "modbus" &&
        model.groups.measurements?.fields.some(({ name }) => name === "activeEnergy")
      ) {
        it("says what activeEnergy counts", () => assert.ok(model.activeEnergy));
      }

      if (model.groups.all) {
        it("has in the group all what its groups of values have", () => {
          const names = (targets) =>
            targets.flatMap((target) => model.groups[target]?.fields.map(({ name }) => name) ?? []).sort();
          assert.deepEqual(names(["all"]), names(VALUE_GROUPS));
        });
      }

      it("says so where a change erases a log", () => {
        const changes = [model.resets, model.commands, model.write?.settings].flatMap((table) =>
          Object.values(table ?? {}),
        );
        assert.ok(Object.values(model.resets ?? {}).every((reset) => reset.changes));
        for (const { erasesLog, description } of changes) if (erasesLog) assert.match(description, /eras|wipe/i);
      });

      it("reads every group from its simulated meter, as flat values", async () => {
        const { meter } = rig({ ...properties, ...permissive[family.id] });
        for (const target of new Set(["measurements", ...Object.keys(model.groups)])) {
          const group = model.groups[target];
          if (group?.rows?.length === 0) {
            // Only another variant than the simulated one has this group.
            assert.equal((await failure(meter.read({ target }))).code, "REFUSED");
            continue;
          }
          const { payload } = await settle(meter.read({ target }));
          assert.ok(Object.keys(payload).length > 0, target);
          for (const [name, value] of Object.entries(payload)) {
            assert.ok(value === null || ["number", "string", "boolean"].includes(typeof value), name);
            if (typeof value === "number")
              assert.equal(value, Number(value.toPrecision(15)), `${name} has binary noise`);
            if (group && !group.open)
              assert.ok(
                group.fields.some((field) => field.name === name),
                `${name} is not declared`,
              );
          }
        }
      });

      for (const target of Object.keys(model.archives ?? {})) {
        it(`downloads ${target} from its simulated meter, and resumes after the last record`, async () => {
          const { meter } = rig({ ...properties, ...permissive[family.id] });
          const batches = await collect(meter.archive(target));
          const records = batches.flatMap(({ payload }) => payload);
          assert.ok(records.length > 0 && records.every((record) => "timestamp" in record));
          const cursor = JSON.parse(JSON.stringify(batches.at(-1).cursor));
          const resumed = (await collect(meter.archive(target, { cursor }))).flatMap(({ payload }) => payload);
          assert.ok(resumed.every(({ timestamp }) => timestamp > records.at(-1).timestamp));
        });
      }
    });
  }
});
