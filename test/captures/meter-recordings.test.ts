// Every recording and vendor's example of the fact sheets, through its driver.
import assert from "node:assert/strict";
import { meterFacts } from "../support/captures";
import { marked, nodeFor, readGroups } from "../support/meter-marks";
import { useRig } from "../support/rig";
import { ascii, sparseSlave } from "../support/sparse-slave";
import { useFakeTime } from "../support/time";

const entries = meterFacts("recorded.json");

const sunspecStart = (maker) => `53756E53 0001 0041 ${ascii(maker, 65)}`;
const VERIS = { model: "sunspec", holding: { 40_000: sunspecStart("Veris Industries"), 40_069: "00CB 0069" } };

/** By the device that an entry names. `holding` is what its recording leaves out but the driver needs. */
const readers = {
  "Eastron SDM230": { model: "sdm230" },
  "Eastron SDM120": { model: "sdm120" },
  "Eastron SDM630": { model: "sdm630" },
  "Carlo Gavazzi ET112": { model: "em100", bothTables: true },
  "ABB A43": { model: "abb" },
  "ABB A/B series": { model: "abb" },
  "Schneider iEM3255": { model: "schneider-iem3000" },
  "Schneider PM3200 series": { model: "schneider-pm3200" },
  "Schneider PM5330": { model: "schneider-pm5000" },
  "Siemens PAC3200": { model: "siemens-pac3200", bothTables: true },
  "SBC ALE3": { model: "sbc-ale3" },
  "Chint DTSU666 (sold as Sigen Sensor TPX-CH)": { model: "chint-dtsu666", holding: { 6: "00C8 000A" } },
  "Inepro PRO380-Mod": { model: "inepro-pro380" },
  "Orno OR-WE-514": { model: "orno-514" },
  "Orno OR-WE-516/517": { model: "orno-516" },
  "Peacefair PZEM-004T v3": { model: "peacefair-pzem" },
  "SunSpec 1: Veris E51C2": VERIS,
  "SunSpec 203: Veris E51C2": VERIS,
  "SunSpec 203: meter behind a SolarEdge inverter": {
    model: "sunspec",
    holding: {
      40_000: sunspecStart("SolarEdge"),
      40_069: "0067 0032",
      40_121: `0001 0041 ${ascii("SolarEdge", 65)}`,
      40_188: "00CB 0069",
    },
    // The entry has the device's sign, which is positive for export.
    turnedRound: /^(re)?activePower/,
  },
};

const ourNames = {
  name: "deviceName",
  model: "product",
  maker: "manufacturer",
  productCode: "identificationCode",
  meterCode: "identificationCode",
};

/** Half a step of the last digit that a source prints. */
const rounding = (number) => 0.5 * 10 ** -(String(number).split(".")[1]?.length ?? 0);

describe("the recordings of the fact sheets", () => {
  const rig = useRig();
  useFakeTime();

  it("each have a driver", () => {
    assert.deepEqual([...new Set(entries.map(({ model }) => model))].sort(), Object.keys(readers).sort());
  });

  for (const [index, { model: device, map, start, data, statedBySource, expected, ...entry }] of entries.entries()) {
    it(`${index}: ${device}, from register ${start}`, async () => {
      const { model, holding, bothTables, turnedRound } = readers[device];
      const slave = sparseSlave(marked(model, { holding, gaps: "0000" }));
      slave.set(start, data, bothTables ? undefined : entry.function);
      const isIdentity = !map && !("activePower" in expected);
      const groups = isIdentity ? ["info", "settings"] : map?.endsWith("primary") ? ["primary"] : undefined;
      const { values, notices } = await readGroups(rig(nodeFor(model), slave).meter, model, groups);
      assert.deepEqual(
        notices.filter((notice) => !notice.startsWith("Its two counters")),
        [],
      );

      const compare = (given, tolerance) => {
        for (const [name, value] of Object.entries(given)) {
          const ours = values[ourNames[name] ?? name];
          const theirs = turnedRound?.test(name) ? -value : value;
          const near = typeof ours === "number" && value !== null && Math.abs(ours - theirs) <= tolerance(value);
          assert.ok(near || String(ours) === String(theirs), `${name} is ${ours}, not ${theirs}`);
        }
      };
      // A float has seven digits.
      compare(statedBySource, (value) => rounding(value) + 1e-6 * Math.abs(value));
      compare(expected, (value) => 1e-6 * Math.abs(value));
      assert.ok(Object.keys(expected).length > 0);
    });
  }
});
