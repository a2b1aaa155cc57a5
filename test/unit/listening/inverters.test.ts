// Inverters that ask for less than a meter's table needs.
import assert from "node:assert/strict";
import { nodeFor } from "../../support/meter-marks";
import { floats, poll, useOverheardLines } from "../../support/overheard";
import { useFakeTime } from "../../support/time";

const holding = { code: 3 };
const times = (count, ...steps) => Array(count).fill([steps, 500]);

describe("listening beside an inverter", () => {
  const newLine = useOverheardLines();
  useFakeTime();

  async function overhear(model, options, steps, wanted?) {
    const line = newLine();
    const heard = await line.listen(nodeFor(model, options), wanted);
    await line.play(steps, 3000);
    return { ...heard, last: heard.payloads().at(-1) };
  }

  const phases = poll(0x2014, floats(-125, -130, 50), holding);

  it("takes both ratios from the options where neither is asked for", async () => {
    const steps = times(3, poll(0x2012, floats(-205, -125, -130, 50), holding));
    const { last, errors } = await overhear("chint-dtsu666", { ctRatio: "40", vtRatio: 1 }, steps);
    assert.deepEqual(last, { activePower: -820, activePowerL1: -500, activePowerL2: -520, activePowerL3: 200 });
    assert.deepEqual(errors, []);
  });

  it("prefers the ratio that it has overheard to the option", async () => {
    const steps = [poll(0x0006, "00 28", holding), times(3, phases)];
    const { last } = await overhear("chint-dtsu666", { ctRatio: 5, vtRatio: 1 }, steps);
    assert.equal(last.activePowerL3, 200);
  });

  it("sends no empty reading, but an error that names the options, and that only now and then", async () => {
    const { readings, errors } = await overhear("chint-dtsu666", {}, times(30, phases));
    assert.deepEqual([readings, errors.map(({ code }) => code)], [[], ["INVALID", "INVALID"]]);
    assert.match(errors[0].message, /activePowerL1.*enter the CT ratio and the VT ratio/);
  });

  it("says what a round lacked with the next reading, while there are readings", async () => {
    const frequency = poll(0x2044, floats(5000), holding);
    const { readings, errors } = await overhear("chint-dtsu666", {}, [
      times(3, frequency),
      3000,
      phases,
      3000,
      times(2, frequency),
    ]);
    assert.deepEqual(errors, []);
    assert.deepEqual(
      readings.map(({ notice }) => /activePowerL1/.test(notice)),
      [false, false, false, true, false],
    );
  });

  it("gives a DTSU666's primary block as its measurements, with no ratios", async () => {
    const steps = times(3, poll(0x151e, floats(-0.5, -0.25, 0.125), holding));
    const { last } = await overhear("chint-dtsu666", { ctRatio: 40, vtRatio: 1 }, steps);
    assert.deepEqual(last, { activePowerL1: -500, activePowerL2: -250, activePowerL3: 125, activePower: -625 });
  });

  it("hears a WattNode that is asked with function 03, and gives the total to a node that wants only that", async () => {
    const steps = times(3, "02 03 03 F2 00 06 64 4C", 38, "02 03 0C 00 00 41 80 00 00 43 47 00 00 43 1A E8 A1");
    const { last } = await overhear("wattnode", { address: 2 }, steps, { fields: ["activePower"] });
    assert.deepEqual(last, { activePower: 369 });
  });

  it("adds up no phases where one is missing, or while the meter's own total is polled too", async () => {
    const two = await overhear("sdm630", {}, times(3, poll(0x000c, floats(100, 200))));
    assert.deepEqual(two.last, { activePowerL1: 100, activePowerL2: 200 });
    const { payloads } = await overhear("sdm630", {}, [
      poll(0x0034, floats(601)),
      3000,
      times(3, poll(0x000c, floats(100, 200, 300))),
    ]);
    assert.deepEqual(
      payloads().flatMap(({ activePower }) => activePower ?? []),
      [601],
    );
  });
});
