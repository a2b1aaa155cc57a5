// The demo's tariffs and tenants, and a flow that shows last month's bill of one of them.
const TAB = "bills-tab";
const FROM = "2024-01-01";
const night = { name: "Night", days: [1, 2, 3, 4, 5, 6, 7], from: "22:00", to: "06:00", price: 0.22 };

const tenants = [0.4, 0.35, 0.25].map((share, index) => ({
  name: `Flat ${index + 1}`,
  address: `The tenant of flat ${index + 1}\n2 Example Street\nExampletown`,
  items: [
    { meter: `Flat ${index + 1}`, tariff: "Electricity" },
    { meter: "Heat pump", tariff: "Heating", share },
    { meter: "Water", tariff: "Water", share },
  ],
}));

export const billing = {
  id: "billing",
  type: "meter-billing",
  name: "Solar house",
  currency: "EUR",
  language: "en",
  sender: "Example Lettings\n1 Example Street\nExampletown",
  footer: "This is a demonstration with simulated meters. Nothing is to be paid.",
  tariffs: [
    {
      name: "Electricity",
      unit: "kWh",
      tax: 19,
      versions: [{ from: FROM, price: 0.29, monthly: 7.5, bands: [night] }],
    },
    { name: "Utility", unit: "kWh", tax: 19, versions: [{ from: FROM, price: 0.27, feedIn: 0.08 }] },
    { name: "Heating", unit: "kWh", tax: 19, versions: [{ from: FROM, price: 0.24 }] },
    { name: "Water", unit: "m³", tax: 7, versions: [{ from: FROM, price: 2.1 }] },
  ],
  accounts: [...tenants, { name: "Owner", items: [{ meter: "Grid", tariff: "Utility" }] }],
};

const HINT = "Open the bill node, and press the pencil beside Billing, for the tariffs, the tenants and their bills";
const WARNING = "This address shows a bill to whoever can reach Node-RED. Do not copy that to a real site";

// prettier-ignore
export const billNodes = [
  { id: TAB, type: "tab", label: "Bills" },
  ...[
    { id: "bills-hint", type: "comment", name: HINT, x: 400, y: 40, wires: [] },
    { id: "bill-asked", type: "http in", url: "/bill.pdf", method: "get", x: 130, y: 120, wires: [["bill"]] },
    { id: "bill", type: "meter-bill", name: "Flat 1, last month", billing: billing.id, operation: "preview", accounts: ["Flat 1"], period: "lastMonth", format: "pdf", x: 350, y: 120, wires: [["bill-shown"]] },
    { id: "bill-shown", type: "http response", headers: { "content-type": "application/pdf" }, x: 550, y: 120, wires: [] },
    { id: "bills-warning", type: "comment", name: WARNING, x: 360, y: 200, wires: [] },
  ].map((node) => ({ z: TAB, ...node })),
];
