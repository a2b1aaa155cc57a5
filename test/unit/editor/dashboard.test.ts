import assert from "node:assert/strict";
import { MAIN_OF_A_SUM } from "../../../lib/readings/overview/highlights";
import { dashboardNodes } from "../../../nodes/editor/dashboard";
import { catalogue } from "../../../nodes/editor/page";

const ELECTRIC = ["voltage", "activePower", "activeEnergyImport", "activeEnergyExport", "activeEnergy"];
const HEAT = ["heatEnergy", "volume", "heatPower", "volumeFlow", "flowTemperature"];
const meter = (label, values = ELECTRIC, more = {}) => ({ id: `id of ${label}`, label, values, ...more });
const flats = (count) => Array.from({ length: count }, (_, index) => meter(`Flat ${index + 1}`));

function generate(meters, surroundings = {}) {
  let count = 0;
  const page = { name: "Meters", path: "/meters", order: 1 };
  const usual = { z: "tab", x: 500, y: 80, newId: () => `n${count++}`, page, othersExist: false, decimalComma: false };
  const { nodes, wires } = dashboardNodes(meters, { ...usual, ...surroundings });
  const all = (type) => nodes.filter((node) => node.type === type);
  const named = (name, type = "meter-consumption") => all(type).find((node) => node.name === name);
  const into = ({ id }) => [
    ...wires.filter(({ to }) => to === id).map(({ from }) => from),
    ...nodes.filter((node) => node.wires?.flat().includes(id)).map((node) => node.name || node.type),
  ];
  return { nodes, wires, all, named, into, groups: all("ui-group").map(({ name }) => name) };
}

describe("the dashboard's generator", () => {
  const mixed = [...flats(2), meter("Boiler", HEAT, { interval: 900 }), meter("Tap", ["volume", "volumeFlow"])];

  it("gives a few meters gauges, a trend, a table, charts and a statement", () => {
    const { groups, all, named, into } = generate([meter("Flat 10"), meter("Flat 2")]);
    assert.deepEqual(groups, [
      ...["Status", "Power now", "Power over the last hour", "Meters"],
      ...["Electricity per day", "Electricity per month", "Statement"],
    ]);
    assert.deepEqual(
      all("ui-gauge").map(({ title, segments }) => [title, segments[0].color]),
      ["Flat 2", "Flat 10"].map((title, index) => [title, all("ui-chart")[0].colors[index]]),
    );
    assert.deepEqual(into(named("Flat 2 in kW", "meter-value")), ["id of Flat 2", "Offline alarm"]);
    assert.deepEqual(into(named("Record")), ["id of Flat 10", "id of Flat 2"]);
    assert.deepEqual(named("Statement as CSV").fields, ["activeEnergyImport"]);
  });

  it("uses no code, only our nodes with properties that they have, a Catch node and stock widgets", () => {
    const { nodes } = generate(mixed);
    const forms = Object.values(catalogue()).flat();
    const stock = [
      "catch",
      "ui-base",
      "ui-theme",
      "ui-page",
      "ui-group",
      "ui-text",
      "ui-gauge",
      "ui-chart",
      "ui-table",
    ];
    for (const node of nodes.filter(({ type }) => !stock.includes(type))) {
      const known = [
        "id",
        "type",
        "z",
        "x",
        "y",
        "wires",
        ...forms.find(({ type }) => type === node.type).rows.map(({ name }) => name),
      ];
      assert.deepEqual(
        Object.keys(node).filter((name) => !known.includes(name)),
        [],
        node.type,
      );
    }
    assert.doesNotMatch(JSON.stringify(nodes), /jsonata/);
  });

  it("leaves no wire dangling, no widget unfed and no node on top of another", () => {
    for (const meters of [mixed, flats(6), flats(40), [meter("Insulation", ["insulationResistance"])]]) {
      const { nodes, wires, into } = generate(meters);
      const placed = nodes.filter(({ z }) => z);
      const targets = [...wires.map(({ to }) => to), ...placed.flatMap((node) => node.wires.flat())];
      assert.ok(targets.every((id) => placed.some((node) => node.id === id)));
      for (const node of placed) {
        if (node.group) assert.ok(into(node).length > 0, node.type);
        assert.equal(placed.filter(({ x, y }) => x === node.x && Math.abs(y - node.y) < 40).length, 1, node.name);
      }
    }
  });

  it("gives forty meters a table and no gauges", () => {
    const { all, nodes, groups } = generate(flats(40));
    assert.deepEqual([all("ui-gauge").length, all("ui-table").length, groups[1]], [0, 1, "Meters"]);
    assert.ok(nodes.length < 30);
  });

  it("charts heat in kWh and water in m³, and keeps a heat meter's volume out of the water", () => {
    const { all, named, groups } = generate(mixed);
    const chart = (name) => [named(name, "ui-chart").yAxisLabel, named(name).fields, named(name).meters];
    assert.deepEqual(chart("Heat per day"), ["kWh", ["heatEnergy"], []]);
    assert.deepEqual(chart("Water per day"), ["m³", ["volume"], ["Tap"]]);
    assert.equal(named("Boiler in kW", "meter-value").field, "heatPower");
    assert.ok(groups.includes("Heat power over the last day"));
    assert.ok(!all("ui-gauge").some(({ title }) => title === "Tap"));
  });

  it("tells gas and cooling by the medium that the meter states", () => {
    const chiller = meter("Chiller", [...HEAT, "coolingEnergy"], { medium: "cooling (outlet)" });
    const { named } = generate([meter("Kitchen", ["volume"], { medium: "gas" }), chiller]);
    assert.deepEqual([named("Gas per day").fields, named("Cooling per day").fields], [["volume"], ["coolingEnergy"]]);
  });

  it("gives each tenant one bar and one row, whichever counters their meters have", () => {
    const { all, named } = generate([...mixed, meter("A shed", ["activePower", "activeEnergy"])]);
    const asked = (name) => [named(name).fields, named(name).firstField];
    assert.equal(all("ui-chart").filter(({ name }) => name.startsWith("Electricity per day")).length, 1);
    assert.deepEqual(asked("Electricity per day"), [["activeEnergyImport", "activeEnergy"], true]);
    assert.deepEqual(asked("Statement as CSV"), [["activeEnergyImport", "activeEnergy", "heatEnergy", "volume"], true]);
  });

  it("charts a sum's net energy apart from the meters' import", () => {
    const { named } = generate([meter("Grid"), meter("Site", ELECTRIC, { main: MAIN_OF_A_SUM })]);
    const asked = (name) => [named(name).meters, named(name).fields];
    assert.deepEqual(asked("Electricity per day"), [["Grid"], ["activeEnergyImport"]]);
    assert.deepEqual(asked("Electricity per day: Site"), [["Site"], ["activeEnergy"]]);
    assert.equal(named("Statement as CSV").firstField, false);
  });

  it("finds the counter of a channel or an eGauge register by the model's main value", () => {
    const values = ["Solar activePower", "Solar activeEnergy", "Grid activePower", "Grid activeEnergy"];
    const { named } = generate([meter("House", values, { main: ["Grid activePower"] })]);
    assert.equal(named("House in kW", "meter-value").field, "Grid activePower");
    assert.deepEqual(named("Statement as CSV").fields, ["Grid activeEnergy"]);
  });

  it("keeps each gauge to its own meter where one node stands for several", () => {
    const { all, named, into } = generate(flats(3).map((each) => ({ ...each, id: "one" })));
    assert.deepEqual(
      all("meter-value").map(({ widget, meter }) => [widget, meter]),
      [...[1, 2, 3].map((number) => ["auto-gauge", `Flat ${number}`]), ["chart", undefined]],
    );
    assert.deepEqual(into(named("Record")), ["one"]);
    assert.deepEqual(into(named("Power in kW", "meter-value")), ["one", "Offline alarm"]);
  });

  it("names its meters in the queries where the site has others", () => {
    assert.deepEqual(generate(flats(2)).named("Statement as CSV").meters, []);
    assert.deepEqual(generate(flats(2), { othersExist: true }).named("Statement as CSV").meters, ["Flat 1", "Flat 2"]);
  });

  it("joins a dashboard that is there, and writes decimal commas for those who use them", () => {
    const { all, named } = generate(flats(1), { base: "b", theme: "t", decimalComma: true });
    assert.deepEqual(
      [all("ui-base"), all("ui-theme"), all("ui-page")[0].ui, all("ui-page")[0].theme],
      [[], [], "b", "t"],
    );
    assert.equal(named("Statement as CSV").format, "csv-semicolon");
  });
});
