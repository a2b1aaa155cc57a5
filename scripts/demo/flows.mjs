// The demo's flows, laid out for reading in the editor.
import { barChart, gauge, layout, lineChart, source, template } from "./dashboard.mjs";
import { buses, meters } from "./site.mjs";

const GAUGES = { main: 12, "heat-pump": 4, workshop: 4 };
const DAYS_SHOWN = 14;

const ENERGY_PER_DAY = `// The records hold the counters at each midnight. A day's energy is the difference.
const counters = { Used: "Total Usage activeEnergy", Solar: "Solar activeEnergy" };
const bars = msg.payload.slice(1).flatMap((end, index) => {
    const start = msg.payload[index];
    const x = new Date(start.timestamp).toLocaleDateString("en-GB", { day: "numeric", month: "short" });
    return Object.entries(counters).map(([series, name]) => ({ series, x, y: Number((end[name] - start[name]).toFixed(1)) }));
});
return bars.length > 0 ? { payload: bars } : null;
`;

const HARMONICS = `const bars = Object.entries(msg.payload).map(([name, y]) => {
    const [, order, series] = /(\\d+)(L\\d)$/.exec(name);
    return { series, x: \`H\${order}\`, y };
});
return { payload: bars };
`;

const BUS_HEALTH = `const { load, devices } = msg.payload;
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const buses = context.get("buses") ?? {};
buses[msg.topic] = {
    name: msg.topic,
    load: Math.round(100 * load),
    meters: devices.length,
    online: devices.filter(({ state }) => state === "online").length,
    requests: sum(devices.map(({ attempts }) => attempts)),
    errors: sum(devices.flatMap(({ errors }) => Object.values(errors))),
};
context.set("buses", buses);
return { payload: Object.values(buses).sort((a, b) => b.meters - a.meters || a.name.localeCompare(b.name)) };
`;

/** Puts a node in a column and a row of its tab, wired to the nodes named. */
const at = (column, row, node, ...to) => ({ ...node, x: 150 + 240 * column, y: 100 + 50 * row, wires: [to] });
const code = (id, name, func) => ({ id, type: "function", name, func, outputs: 1 });

function tab(id, label, hint, nodes) {
  const row = (Math.max(...nodes.map(({ y }) => y)) - 100) / 50 + 1.5;
  const all = [
    { id: `${id}-hint`, type: "comment", name: hint, x: 360, y: 40, wires: [] },
    ...nodes,
    at(0, row, { id: `${id}-catch`, type: "catch", name: "Errors" }, `${id}-errors`),
    { ...at(1, row, { id: `${id}-errors`, type: "debug", name: "Show", active: true, complete: "error" }), wires: [] },
  ];
  return [{ id, type: "tab", label }, ...all.map((node) => ({ ...node, z: id }))];
}

function liveNodes({ node, device, shows }, index) {
  const { id, name } = node;
  const gauged = Object.keys(GAUGES).length;
  const row = index + Math.min(index, gauged);
  const format = source("card.vue").replace("METER", JSON.stringify({ name, device, shows }));
  const size = { group: "meters-group", order: index + 1, width: 2, height: 0 };
  const card = at(1, row, template(`${id}-card`, `${name} card`, format, size));
  const meter = { operation: "read", ...node };
  if (!GAUGES[id]) return [at(0, row, meter, card.id), card];

  const rules = [{ t: "set", p: "payload", pt: "msg", to: "$round(payload.activePower / 1000, 2)", tot: "jsonata" }];
  return [
    at(0, row, meter, card.id, `${id}-kw`),
    card,
    at(1, row + 1, { id: `${id}-kw`, type: "change", name: "Power in kW", rules }, `${id}-gauge`, "trend"),
    at(2, row, gauge(`${id}-gauge`, name, GAUGES[id], index + 1)),
  ];
}

function chartNodes() {
  const meter = (id) => meters.find(({ node }) => node.id === id).node;
  const since = { p: "since", v: `$millis() - ${DAYS_SHOWN + 1} * 86400000`, vt: "jsonata" };
  const hourly = { id: "hourly", type: "inject", name: "Every hour", props: [since], repeat: "3600", once: true };
  const archive = { name: "House archive", operation: "archive", target: "log", step: "day", interval: "" };
  const orders = [3, 5, 7, 9, 11, 13, 15];
  const fields = orders.flatMap((order) => ["L1", "L2", "L3"].map((phase) => `currentHarmonic${order}${phase}`));
  const spectrum = { operation: "read", target: "harmonics", fields, interval: 10 };
  return [
    at(0, 0, { ...hourly, onceDelay: 0.1 }, "archive"),
    at(1, 0, { ...meter("house"), ...archive, id: "archive" }, "per-day"),
    at(2, 0, code("per-day", "Energy per day", ENERGY_PER_DAY), "days"),
    at(3, 0, barChart("days", "Energy chart", "kWh")),
    at(1, 1.5, { ...meter("quality"), ...spectrum, id: "spectrum" }, "per-order"),
    at(2, 1.5, code("per-order", "A bar per order", HARMONICS), "harmonics"),
    at(3, 1.5, barChart("harmonics", "Harmonics chart", "%")),
    at(3, 3, template("style", "Page style", source("style.css"), { templateScope: "page:style", page: "overview" })),
  ];
}

function healthNodes() {
  const status = ({ id, name }) => ({ id: `${id}-status`, type: "meter-bus-status", name, bus: id, interval: 2 });
  return [
    ...buses.map((bus, row) => at(0, row, status(bus), "summary")),
    at(1, 3, code("summary", "Sum up each bus", BUS_HEALTH), "health"),
    at(2, 3, template("health", "Bus health", source("health.vue"), { group: "health-group", width: 12, height: 0 })),
  ];
}

export function demoFlows() {
  return [
    ...tab("live-tab", "Meters", "To read a real meter, open its node and choose a serial or TCP bus", [
      ...meters.flatMap(liveNodes),
      at(3, 5.5, lineChart("trend", "Power chart", "kW")),
    ]),
    ...tab("charts-tab", "Energy and harmonics", "An archive and a group of values, as bars", chartNodes()),
    ...tab("health-tab", "Bus health", "The Meters sidebar shows the same figures, and the bytes", healthNodes()),
    ...buses.map((bus) => ({ type: "meter-bus", transport: "simulator", paced: true, ...bus })),
    ...layout,
  ];
}
