import assert from "node:assert/strict";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { checkSumSettings } from "../../../lib/readings/sum/settings";
import { Sum } from "../../../lib/readings/sum/sum";
import { reading, useSite } from "../../support/readings";
import { pass } from "../../support/time";

const terms = (factors) => Object.entries(factors).map(([meter, factor]) => ({ meter, factor }));
const sum = (factors = { A: 1, B: 1 }, more = {}) => ({
  id: "sum",
  type: "meter-sum",
  name: "House",
  terms: terms(factors),
  ...more,
});
const energy = (label, activeEnergyImport, meter?) => reading(label, { activeEnergyImport }, meter);

describe("the sum node", () => {
  const start = useSite();

  /** A round a minute, with a value for A and for B. Returns the sum after each. */
  async function rounds(site, values, serials = []) {
    const sums = [];
    for (const [a, b] of values) {
      await site.give("sum", energy("A", a, { serial: serials[0] }), energy("B", b, { serial: serials[1] }));
      sums.push(site.outputs.at(-1).payload.activeEnergyImport);
      await pass(60_000);
    }
    return sums;
  }

  describe("with registers and channels", () => {
    const gauge = () => ({
      ...reading("Roof", { "Grid activePower": 400, "Solar 2 activePower": 1.5, "L1 voltage": 230 }),
      units: { "Grid activePower": "W", "Solar 2 activePower": "kW" },
    });

    it("takes each as a term", async () => {
      const site = await start([sum({ "Roof: Grid": 1, "Roof: Solar 2": 1, "ECM: Ch2": -1, "ECM: Aux1": -1 })]);
      const channels = { activePowerCh1: 7, activePowerCh2: 100, activePowerAux1: 20 };
      await site.give("sum", gauge(), reading("ECM", channels));
      assert.deepEqual(site.payloads(), [{ activePower: null }, { activePower: 1780 }]);
      await site.give("sum", { ...gauge(), payload: "offline" });
      assert.equal(site.outputs.at(-1).notice, "Roof: Grid is offline. Roof: Solar 2 is offline.");
    });

    for (const term of ["Roof", "Roof: Gird"]) {
      it(`says what there is to choose in place of ${term}`, async () => {
        const site = await start([sum({ [term]: 1 })]);
        await site.give("sum", gauge());
        assert.match(site.errors[0].error.message, /registers or channels: "Roof: Grid", "Roof: Solar 2"\./);
      });
    }
  });

  it("adds what can be added and all its meters have, and gives import less export", async () => {
    const site = await start([sum({ Grid: 1, PV: -1 })]);
    const other = { voltageL1: 230, apparentPower: 9, activePowerDemandMax: 9, activeEnergy: 9999 };
    const grid = {
      ...other,
      activePower: -500.1,
      activePowerL1: 1,
      activeEnergyImport: 1000.3,
      activeEnergyExport: 400.1,
    };
    const pv = { ...other, activePower: -2.0003, activeEnergyImport: 0.1, activeEnergyExport: 900.2 };
    const inKilowatts = reading("PV", pv, { interval: 10 });
    inKilowatts.units.activePower = "kW";
    await site.give("sum", reading("Grid", grid), reading("Stranger", grid), { ...inKilowatts, deviceId: "PV" });
    const {
      _msgid,
      timestamp,
      terms: parts,
      meter: { serial, ...meter },
      ...msg
    } = site.outputs.at(-1);
    assert.ok(_msgid && serial && timestamp === inKilowatts.timestamp && site.outputs.length === 2);
    assert.deepEqual(meter, { family: "sum", model: "sum", name: "House", label: "House", net: true, interval: 10 });
    assert.deepEqual(
      parts.filter(({ of }) => of === "activeEnergy").map(({ factor, meter, field }) => `${factor} ${meter} ${field}`),
      [
        "1 Grid activeEnergyImport",
        "-1 Grid activeEnergyExport",
        "-1 PV activeEnergyImport",
        "1 PV activeEnergyExport",
      ],
    );
    assert.deepEqual(msg, {
      topic: "House",
      payload: { activePower: 1500.2, activeEnergy: 1500.3, activeEnergyImport: 1000.2, activeEnergyExport: -500.1 },
      units: { activePower: "W", activeEnergy: "kWh", activeEnergyImport: "kWh", activeEnergyExport: "kWh" },
    });
  });

  it("is null while a meter is missing or stale, and names it", async () => {
    const site = await start([sum({ Grid: 1, PV: 1 })]);
    const give = (label, activePower) => site.give("sum", reading(label, { activePower }, { interval: 10 }));
    await give("Grid", 1);
    await give("PV", 2);
    await pass(20_000);
    await give("Grid", 3);
    await pass(15_000);
    await give("Grid", 4);
    await give("PV", null);
    await give("PV", 6);
    assert.deepEqual(
      site.outputs.map(({ payload, notice }) => [payload.activePower, notice]),
      [
        [null, "PV has not been heard yet."],
        [3, undefined],
        [5, undefined],
        [null, "PV has stopped sending readings."],
        [null, "PV has stopped sending readings."],
        [null, "PV has no valid activePower."],
        [10, undefined],
      ],
    );
  });

  it("is offline at the moment when the alarm says that of a term, with no wire from the alarm", async () => {
    const meter = (id, address) => ({
      id,
      name: id,
      type: "meter-eastron",
      model: "sdm230",
      bus: "bus",
      address,
      interval: 60,
      wires: [["sum"]],
    });
    const bus = { id: "bus", type: "meter-bus", transport: "simulator" };
    const site = await start([
      bus,
      meter("A", 1),
      meter("B", 2),
      sum(),
      { id: "alarm", type: "meter-bus-status", report: "changes" },
    ]);
    await pass(130_000);
    assert.equal(typeof site.outputs.at(-1).payload.activePower, "number");
    site.node("bus").bus().transport.seat("modbus 2").silent = true;
    for (let second = 0; second < 300 && !site.payloads().includes("offline"); second++) await pass(1000);
    const { payload, notice } = site.outputs.findLast(({ topic }) => topic === "House");
    assert.deepEqual([payload.activePower, notice], [null, "B is offline."]);
  });

  it("lets two nodes read one meter at different rates", async () => {
    const site = await start([sum({ A: 2 })]);
    await site.give("sum", energy("A", 5, { interval: 900 }), reading("A", { serialNumber: "1" }));
    for (let round = 0; round < 9; round++)
      await site.give("sum", reading("A", { activePower: 1 }, { interval: 10 })).then(() => pass(10_000));
    assert.deepEqual(site.outputs.at(-1).payload, { activeEnergyImport: 10, activePower: 2, activeEnergy: 10 });
  });

  it("shows no dip and no spike of a term", async () => {
    const site = await start([sum()]);
    const values = [13423.7, 0, 13423.8, 99999, 13423.9].map((a) => [a, 100]);
    assert.deepEqual(await rounds(site, values), [13523.7, null, 13523.8, null, 13523.9]);
  });

  for (const between of ["nothing", "redeploy", "restart"]) {
    it(`runs on through a reset and an exchange, with ${between} around each`, async () => {
      const site = await start([sum()]);
      const interrupt = () => site[between]?.();
      await rounds(
        site,
        [
          [9000, 500],
          [9000.1, 500],
        ],
        ["1", "2"],
      );
      await interrupt();
      const reset = await rounds(
        site,
        [
          [0, 500],
          [0.1, 500],
          [0.2, 500],
          [0.3, 500],
        ],
        ["1", "2"],
      );
      assert.deepEqual(reset, [null, null, 9500.3, 9500.4]);
      await interrupt();
      assert.deepEqual(await rounds(site, [[0.3, 120]], ["1", "3"]), [9500.4]);
      await interrupt();
      assert.deepEqual(await rounds(site, [[0.3, 121]], ["1", "3"]), [9501.4]);
      assert.equal(new Set(site.outputs.map(({ meter }) => meter.serial)).size, 1);
    });
  }

  it("books nothing for the first turns of two meters that share a term's label", async () => {
    const site = await start([sum({ A: 1 })]);
    await site.give("sum", ...[100, 105, 100, 105].map((value) => energy("A", value, { address: value })));
    assert.deepEqual(
      [site.payloads().map(({ activeEnergy }) => activeEnergy), site.errors.length],
      [[100, null, 100], 1],
    );
  });

  it("does not jump when a meter is added to it, and starts afresh under a new name", async () => {
    const site = await start([sum({ A: 1 })]);
    await rounds(site, [[10, 9000]]);
    await site.redeploy([sum()]);
    assert.deepEqual(
      await rounds(site, [
        [10, 9000],
        [11, 9001],
      ]),
      [10, 12],
    );
    await site.redeploy([sum(undefined, { name: "Building" })]);
    assert.deepEqual(await rounds(site, [[11, 9001]]), [9012]);
  });

  it("keeps its state while it is disabled, and not once it is deleted", async () => {
    const site = await start([sum()]);
    const files = () => readdirSync(join(site.userDir, "metering-state"));
    await rounds(site, [[1, 2]]);
    await site.redeploy([sum(undefined, { d: true })]);
    assert.deepEqual(files(), ["meter-sum.sum.json"]);
    await site.redeploy([sum()]);
    await site.redeploy([]);
    assert.deepEqual(files(), []);
  });

  for (const damaged of [
    "",
    '{"version":1,"sta',
    '{"version":2}',
    '{"version":1,"state":{"label":"House","terms":{"A":{"activeEnergyImport":{"last":5}}}}}',
  ]) {
    it(`sets the state file ${damaged || "that is empty"} aside, and goes on as an exchanged meter`, async () => {
      const site = await start([sum()]);
      const file = join(site.userDir, "metering-state", "meter-sum.sum.json");
      await rounds(site, [[1, 2]]);
      await site.restart(() => writeFileSync(file, damaged));
      assert.deepEqual(await rounds(site, [[1, 2]]), [3]);
      assert.match(site.warnings().join(), /saved state cannot be used/);
      assert.ok(existsSync(`${file}.unusable`) && site.outputs[0].meter.serial !== site.outputs.at(-1).meter.serial);
    });
  }

  it("says once that it cannot save, and still holds over a deploy", async () => {
    const site = await start([]);
    writeFileSync(join(site.userDir, "metering-state"), "");
    await site.redeploy([sum()]);
    await rounds(site, [[10, 1]], ["1"]);
    await rounds(site, [[500, 1]], ["2"]);
    await site.redeploy();
    assert.equal(site.warnings().filter((text) => /cannot be saved/.test(text)).length, 1);
    assert.deepEqual(await rounds(site, [[501, 1]], ["2"]), [12]);
  });

  for (const [given, words] of [
    [[], /no meters/],
    ["A+B", /must be a list/],
    [[null], /Term 1 names no meter/],
    [[{ meter: "A", factor: "much" }], /factor of "A"/],
    [[{ meter: "A", factor: 0 }], /is 0/],
    [[{ meter: "A" }, { meter: " A" }], /twice/],
    [[{ meter: "House" }], /both called/],
    [Array.from({ length: 251 }, (_, index) => ({ meter: index })), /250/],
  ]) {
    it(`calls the terms ${JSON.stringify(given).slice(0, 50)} INVALID`, async () => {
      const site = await start([sum(undefined, { terms: given })]);
      await site.give("sum", energy("A", 1));
      assert.deepEqual([site.outputs, site.errors[0].error.code], [[], "INVALID"]);
      assert.match(site.errors[0].error.message, words);
    });
  }
});

describe("a sum, through random accidents of its meters", () => {
  it("never rises by more than was used, and never falls", () => {
    const accident = fc.constantFrom("dip", "spike", "reset", "exchange", "restart");
    const episode = fc.record({ accident, term: fc.integer({ min: 0, max: 1 }), use: fc.integer({ min: 1, max: 20 }) });
    const settings = checkSumSettings({ terms: '[{"meter":"0"},{"meter":"1"}]' });
    const property = fc.property(fc.array(episode, { maxLength: 8 }), (episodes) => {
      const meters = [5000, 70].map((value) => ({ value, serial: 1 }));
      let [sum, now, used, shown] = [new Sum(settings), 0, 0, 5070];
      const round = (use, shownAs = (value) => value) => {
        now += 60_000;
        for (const [term, meter] of meters.entries()) {
          meter.value += use / 100;
          used += use / 100;
          const msg = { ...energy(String(term), shownAs(meter.value, term), { serial: meter.serial }), timestamp: now };
          const total = sum.take(msg, now).payload.activeEnergyImport;
          if (total === null) continue;
          assert.ok(total >= shown - 1e-6 && total <= 5070 + used + 1e-6, `${total} after ${shown}`);
          shown = total;
        }
      };
      round(0);
      for (const { accident, term, use } of episodes) {
        if (accident === "restart") sum = new Sum(settings, JSON.parse(JSON.stringify(sum.state)));
        if (accident === "reset" && meters[term].value > 50) meters[term].value = 0;
        if (accident === "exchange") meters[term] = { value: 120 * use, serial: meters[term].serial + 1 };
        const wrong = { dip: 0, spike: 999_999 }[accident];
        round(use, (value, each) => (each === term ? (wrong ?? value) : value));
        for (let calm = 0; calm < 12; calm++) round(use);
      }
      assert.ok(shown >= 5070 + used - 0.2 * episodes.length - 1e-6);
    });
    fc.assert(property, { seed: 10, numRuns: 150 });
  });
});
