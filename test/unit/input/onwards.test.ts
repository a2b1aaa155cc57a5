// What becomes of another node's messages in the records, on a bill, in a sum and in Home Assistant.
import assert from "node:assert/strict";
import { checkPublishingSettings } from "../../../lib/readings/homeassistant/options";
import { Publisher } from "../../../lib/readings/homeassistant/publisher";
import { checkInputSettings, Input } from "../../../lib/readings/input";
import { checkSumSettings } from "../../../lib/readings/sum/settings";
import { Sum } from "../../../lib/readings/sum/sum";
import { flat, linesOf, local, useSites } from "../../support/bills";
import { MINUTE } from "../../support/consumption";

const DAY = ["2026-11-02", "2026-11-03"];
const START = local(DAY[0]);
const input = (name, more = {}) => new Input(checkInputSettings({ name, ...more }));
const published = (readings) => {
  const publisher = new Publisher(checkPublishingSettings({}));
  return readings.flatMap((reading) => publisher.take(reading, reading.timestamp - START));
};
const statesOf = (publications, name) =>
  publications.filter(({ topic }) => topic.endsWith(`/state/${name}`)).map(({ payload }) => Number(payload));
const configOf = (publications, name) =>
  JSON.parse(publications.find(({ topic }) => topic.endsWith(`/${name}/config`)).payload);

/** A day's readings, in their order. Each source is an input and what it gets in a given minute. */
function day(...sources) {
  return Array.from({ length: 24 * 20 + 3 }, (_, step) => 3 * step - 3).flatMap((minute) =>
    sources.flatMap(([node, messagesAt]) =>
      messagesAt(minute).flatMap(([topic, payload], index) =>
        node.take({ topic, payload }, START + minute * MINUTE + 10 * index),
      ),
    ),
  );
}

// 600 W and 1.2 kW.
const shelly = (minute) => [
  ["flat/status/em:0", { total_act_power: 600 }],
  ["flat/status/emdata:0", { total_act: 2_034_000 + 10 * minute, total_act_ret: 0 }],
];
const tasmota = (minute) => [["tele/boiler/SENSOR", { ENERGY: { Total: 50 + 0.02 * minute, Power: 1200 } }]];

describe("an input's readings", () => {
  const newSite = useSites();

  async function billed(readings, meter) {
    const site = newSite({ accounts: [flat({}, { meter })] });
    for (const reading of readings) site.books.record(reading);
    const { bill } = await site.issue(...DAY, { accept: true });
    return [...linesOf(bill), ...bill.problems];
  }

  for (const integrate of [false, true])
    it(`are billed by a Shelly's own counter, which comes after its power${integrate ? ", though counting from power is on" : ""}`, async () => {
      const readings = day([input("Flat", { integrate }), shelly]);
      assert.deepEqual(await billed(readings, "Flat"), ["use 14.4 kWh × 0.3 = 4.32"]);
    });

  it("give the true peak, though a counter is repeated with each power until the next comes", async () => {
    const [node, { books }] = [input("Flat"), newSite()];
    for (let second = 0; second <= 3660; second += 20) {
      // The counter comes a little before or after each full minute.
      const time = START + 1000 * second + (second % 120 === 0 ? 100 : -100);
      const energy = second % 60 === 0 ? [["emdata:0", { total_act: 5000 + (time - START) / 600 }]] : [];
      for (const [component, payload] of [...energy, ["em:0", { total_act_power: 6000 }]])
        books.record(node.take({ topic: `flat/status/${component}`, payload }, time)[0]);
    }
    const [{ peak }] = await books.rows(START + 15 * MINUTE, START + 60 * MINUTE, { peak: true });
    assert.ok(Math.abs(peak - 6) < 0.001, String(peak));
  });

  it("are billed as estimated where they are counted from power", async () => {
    const heater = input("Heater", { source: "custom", values: [{ name: "activePower" }], integrate: true });
    assert.deepEqual(await billed(day([heater, () => [["", "500"]]]), "Heater"), ["use 12 kWh × 0.3 = 3.6 estimated"]);
  });

  it("are added up and billed as a sum", async () => {
    const sum = new Sum(checkSumSettings({ name: "All", terms: [{ meter: "Flat" }, { meter: "Boiler" }] }));
    const sums = day([input("Flat"), shelly], [input("Boiler"), tasmota]).map((reading) =>
      sum.take(reading, reading.timestamp - START),
    );
    assert.equal(sums.at(-1).payload.activePower, 1800);
    assert.match((await billed(sums, "All")).join(), /^use 43\.2 kWh × 0.3 = 12.96$/);
  });

  it("become a device each in Home Assistant, with counters for its energy page", () => {
    const camera = input("Tap").take({ topic: "c/main/json", payload: { value: "5", raw: "5", error: "no error" } }, 0);
    const publications = published([...day([input("Flat"), shelly], [input("Boiler"), tasmota]), ...camera]);
    const classes = (name) => ["device_class", "state_class"].map((key) => configOf(publications, name)[key]);
    assert.deepEqual(classes("activeEnergyImport"), ["energy", "total_increasing"]);
    assert.equal(classes("volume")[0], "water");
    assert.deepEqual(statesOf(publications, "activeEnergyImport").slice(-2), [2048.43, 78.86]);
    assert.equal(new Set(publications.map(({ topic }) => /\w+-[0-9a-f]{12}/.exec(topic)[0])).size, 3);
  });

  it("do not confirm a counter's spike by repeating it with each power", () => {
    const values = [
      { name: "activePower", topic: "power" },
      { name: "activeEnergyImport", topic: "energy" },
    ];
    const node = input("Flat", { source: "custom", values });
    const readings = [1000, 1000.01, 1000.02, 1300, 1000.04, 1000.05].flatMap((energy, minute) =>
      [["energy", energy], ...Array(5).fill(["power", 600])].flatMap(([topic, payload], index) =>
        node.take({ topic, payload }, START + minute * MINUTE + 10_000 * index),
      ),
    );
    assert.equal(Math.max(...statesOf(published(readings), "activeEnergyImport")), 1000.05);
  });
});
