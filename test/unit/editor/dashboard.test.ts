import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { withDashboard } from "../../../nodes/editor/dashboard";
import { Flows } from "../../../nodes/editor/dashboard/flows";
import { recordersIn } from "../../../nodes/editor/dashboard/present";
import { isRecentEnough, LEAST_VERSION } from "../../../nodes/editor/dashboard/version";
import { catalogue } from "../../../nodes/editor/page";
import { historyFrame } from "../../../nodes/helpers/history-frame";
import { firstReleasePage } from "../../support/dashboard";

const TAB = { id: "tab", type: "tab" };
const meter = (label, hasPower = true) => ({ label, node: `id of ${label}`, hasPower });
const flats = (count) => Array.from({ length: count }, (_, index) => meter(`Flat ${index + 1}`));
const inOrder = (widgets) => widgets.sort((a, b) => a.order - b.order);
let count = 0;

function press(meters, more = {}, flows = [TAB]) {
  const site = { meters, roles: {}, place: { z: "tab", x: 500, y: 80 }, newId: () => `n${count++}`, widgets: true };
  const { nodes, ...paths } = withDashboard(flows, { ...site, ...more });
  const all = (type) => nodes.filter((node) => node.type === type);
  const one = (type) => {
    assert.equal(all(type).length, 1, type);
    return all(type)[0];
  };
  const into = ({ id }) => nodes.filter(({ wires }) => wires?.flat().includes(id)).map(({ type }) => type);
  const groups = all("ui-group").sort((a, b) => a.order - b.order);
  const recorders = all("meter-consumption").filter(({ operation }) => operation !== "query");
  const again = (changed = meters, others = {}) => press(changed, { ...more, ...others }, nodes);
  return { nodes, ...paths, all, one, into, recorders, again, groups: groups.map(({ name }) => name) };
}

describe("the dashboard's generator", () => {
  const house = [meter("Flat"), meter("Mains"), meter("Roof"), meter("Water", false)];
  const roles = { grid: "Mains", solar: "Roof" };

  it("makes one group that is fed without a wire from any meter, and lists no meter but for a gauge", () => {
    const { nodes, groups, one, into, recorders, all, pagePath } = press(flats(40));
    assert.deepEqual([groups, pagePath], [["Status", "Meters", "History", "Statement"], "/dashboard/meters"]);
    assert.deepEqual([into(recorders[0]), into(one("meter-overview"))], [["meter-readings"], ["meter-consumption"]]);
    const placed = nodes.filter(({ z, type }) => z && type !== "group");
    assert.deepEqual([placed.length, one("group").nodes], [9, placed.map(({ id }) => id)]);
    assert.equal(all("meter-consumption").find(({ operation }) => operation === "query").billing, true);
    assert.doesNotMatch(JSON.stringify(nodes), /Flat|jsonata|template|function/);
  });

  it("gives the history its roles, and the grid a gauge with zero in the middle", () => {
    const { one, all, groups } = press(house, { roles });
    assert.deepEqual(groups.slice(0, 3), ["Status", "Power now", "Power over the last hour"]);
    assert.deepEqual(one("meter-history").roles, [
      { meter: "Mains", role: "grid" },
      { meter: "Roof", role: "solar" },
    ]);
    assert.deepEqual(
      all("ui-gauge").map(({ title, min, gstyle }) => `${title} ${min} ${gstyle}`),
      ["Mains -1 needle", "Roof 0 rounded", "Flat 0 rounded"],
    );
    assert.deepEqual(one("meter-overview").gauges[0], { meter: "Mains", node: "id of Mains", twoWay: true });
    assert.equal(press([...house, ...flats(9)], { roles }).all("ui-gauge").length, 2);
  });

  it("gives our nodes only properties that they have, and leaves no wire dangling and no node on another", () => {
    const forms = Object.values(catalogue()).flat();
    const { nodes } = press(flats(6));
    const placed = nodes.filter(({ wires }) => wires);
    for (const node of placed) {
      const rows = forms.find(({ type }) => type === node.type)?.rows.map(({ name }) => name);
      const known = ["id", "type", "z", "g", "x", "y", "wires", ...(rows ?? Object.keys(node))];
      assert.deepEqual(
        Object.keys(node).filter((name) => !known.includes(name)),
        [],
        node.type,
      );
      assert.ok(node.wires.flat().every((id) => placed.some((other) => other.id === id)));
      assert.equal(placed.filter(({ x, y }) => x === node.x && Math.abs(y - node.y) < 40).length, 1, node.type);
    }
  });

  it("changes nothing at a second press, and keeps what the user has changed or deleted", () => {
    const first = press(house, { roles });
    assert.deepEqual(first.again().nodes, first.nodes);
    first.one("meter-history").roles.push({ meter: "Flat", role: "part", of: "Mains" });
    first.one("ui-page").name = "Mine";
    first.all("ui-gauge")[1].segments = [];
    first.nodes.splice(first.nodes.indexOf(first.one("meter-statement")), 1);
    assert.deepEqual(first.again().nodes, first.nodes);
  });

  it("follows a meter that was added, renamed or removed, and other roles", () => {
    const titles = ({ all }) =>
      inOrder(all("ui-gauge")).map(({ title, gstyle }) => `${title}${gstyle === "needle" ? " ±" : ""}`);
    const grown = press(flats(2)).again([{ ...meter("Flat 1"), label: "Attic" }, meter("Flat 2"), meter("Shop")]);
    assert.deepEqual(titles(grown), ["Attic", "Flat 2", "Shop"]);
    const shrunk = grown.again([meter("Flat 2"), meter("Shop")], { roles: { grid: "Shop" } });
    assert.deepEqual(titles(shrunk), ["Shop ±", "Flat 2"]);
    const { outputs, wires } = shrunk.one("meter-overview");
    assert.deepEqual([outputs, wires.slice(3)], [5, inOrder(shrunk.all("ui-gauge")).map(({ id }) => [id])]);
    assert.deepEqual(shrunk.again(undefined, { roles: { solar: "Shop" } }).one("meter-history").roles, [
      { meter: "Shop", role: "solar" },
    ]);
  });

  it("keeps a gauge's looks and the user's own wire with their meter, when others come before it or go", () => {
    const first = press(flats(3));
    const gauge = Object.assign(first.all("ui-gauge")[1], { icon: "mine" });
    first.nodes.push({ id: "mine", type: "ui-text", z: "tab", wires: [] });
    first.one("meter-overview").wires[4].push("mine");
    for (const next of [first.again(flats(3).slice(1)), first.again(flats(4), { roles: { grid: "Flat 4" } })]) {
      const { gauges, wires } = next.one("meter-overview");
      assert.deepEqual(wires[3 + gauges.findIndex(({ meter }) => meter === "Flat 2")], [gauge.id, "mine"]);
      const widgets = inOrder(next.all("ui-gauge"));
      assert.deepEqual(
        widgets.map(({ title }) => title),
        gauges.map(({ meter }) => meter),
      );
      assert.equal(new Set(widgets.map(({ y }) => y)).size, gauges.length);
    }
  });

  it("takes away the gauge that was left without a wire when one was removed in the overview's dialog", () => {
    const first = press(flats(9), { roles: { grid: "Flat 1", solar: "Flat 2" } });
    first.one("meter-overview").gauges.pop();
    first.one("meter-overview").wires.pop();
    assert.equal(first.again(undefined, { roles: { grid: "Flat 1" } }).one("ui-gauge").title, "Flat 1");
  });

  it("keeps the gauge of a meter of another site, which the editor cannot know", () => {
    const own = { id: "own", type: "meter-consumption", z: "tab", wires: [[]] };
    const first = press([], { ownRecorders: ["own"] }, [TAB, own]);
    first.one("meter-overview").gauges.push({ meter: "North Mains" });
    assert.equal(first.again().one("ui-gauge").title, "North Mains");
  });

  for (const type of ["junction", "switch", "link out"])
    it(`changes nothing after the user has put a ${type} into each wire`, () => {
      const first = press(house, { roles });
      const between = (target) => {
        const [id, z] = [`n${count++}`, "tab"];
        if (type !== "link out") first.nodes.push({ id, type, z, wires: [[target]] });
        else
          first.nodes.push(
            { id, type, z, links: [`${id} in`], wires: [] },
            { id: `${id} in`, type: "link in", z, wires: [[target]] },
          );
        return id;
      };
      for (const node of first.nodes.filter(({ wires }) => wires))
        node.wires = node.wires.map((ids) => ids.map(between));
      assert.deepEqual(first.again().nodes, first.nodes);
    });

  it("makes no second page after the user has deleted the table", () => {
    for (const meters of [house, flats(40)]) {
      const first = press(meters);
      first.nodes.splice(first.nodes.indexOf(first.one("ui-table")), 1);
      first.one("meter-overview").wires[0] = [];
      assert.deepEqual(first.again().nodes, first.nodes);
    }
  });

  it("takes no node that makes backups or lists events for the site's recorder", () => {
    const others = ["backup", "events"].map((operation) => ({ id: operation, type: "meter-consumption", operation }));
    assert.deepEqual(recordersIn(new Flows(others)), []);
  });

  it("gives the history page alone without the dashboard, and the rest once that is there", () => {
    const alone = press(house, { roles, widgets: false });
    assert.deepEqual(
      [alone.nodes.map(({ type }) => type).sort(), alone.historyPath, alone.pagePath],
      [["group", "meter-consumption", "meter-history", "meter-readings", "tab"], "/energy", undefined],
    );
    const types = ({ nodes }) => nodes.map(({ type }) => type).sort();
    assert.deepEqual(types(alone.again(house, { widgets: true })), types(press(house, { roles })));
  });

  it("uses the site's file and time zone, and records no copies beside readings that the flow has changed", () => {
    const own = {
      id: "own",
      type: "meter-consumption",
      z: "tab",
      file: "mill.db",
      timeZone: "Europe/Rome",
      wires: [[]],
    };
    const beside = press(house, {}, [TAB, own]);
    for (const node of [...beside.all("meter-consumption"), beside.one("meter-history")])
      assert.deepEqual([node.file, node.timeZone], ["mill.db", "Europe/Rome"]);
    const { recorders, all, one } = press(house, { ownRecorders: ["own"] }, [TAB, own]);
    assert.deepEqual(
      [recorders.map(({ wires }) => wires), all("meter-readings")],
      [[[[one("meter-overview").id]]], []],
    );
  });

  it("adds the feed and the history to a page of the first release, and changes nothing else of it", () => {
    const old = firstReleasePage();
    const updated = press(flats(3), {}, old);
    assert.deepEqual(updated.nodes.slice(0, old.length), old);
    assert.deepEqual(
      updated.nodes.slice(old.length).map(({ type }) => type),
      ["group", "meter-readings", "meter-history", "ui-group"],
    );
    assert.deepEqual(updated.again().nodes, updated.nodes);
  });

  it("joins a dashboard that is there, and writes decimal commas for those who use them", () => {
    const theirs = [
      { id: "b", type: "ui-base", path: "/ui/home" },
      { id: "t", type: "ui-theme" },
      { id: "p", type: "ui-page", name: "Meters", path: "/mine", ui: "b", theme: "t", order: 4 },
    ];
    const { all, pagePath } = press(flats(1), { decimalComma: true }, [TAB, ...theirs]);
    const { name, ui, theme, order } = all("ui-page")[1];
    assert.deepEqual([name, ui, theme, order, pagePath], ["Meters 2", "b", "t", 5, "/ui/home/meters-2"]);
    assert.equal(all("meter-consumption").at(-1).format, "csv-semicolon");
  });

  it("frames the history by a path from the dashboard's, which holds below any root", () => {
    assert.match(historyFrame("/strom/haus", "/ui/home/"), /path: "\.\.\/\.\.\/strom\/haus\/"/);
  });

  it("compares versions by their numbers, and the manual states the least one", () => {
    const accepted = ["1.9.0", "1.30.1", "1.30.2", "1.100.0", "2.0.0"].filter(isRecentEnough);
    assert.deepEqual(accepted, ["1.30.2", "1.100.0", "2.0.0"]);
    for (const page of ["docs/dashboard.md", "docs/jobs/dashboard.md"])
      assert.ok(readFileSync(page, "utf8").includes(LEAST_VERSION), page);
  });
});
