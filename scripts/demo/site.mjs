// The demo's imaginary site: a solar house with three flats, and beside it a meter of every other family.

export const buses = [
  { id: "house-line", name: "Cellar", baudRate: 38400 },
  { id: "modbus-line", name: "Modbus line", baudRate: 19200 },
  { id: "mbus-line", name: "M-Bus line", baudRate: 2400 },
  { id: "novar-line", name: "Novar line", baudRate: 9600 },
  { id: "wattsup-line", name: "Watts Up cable", baudRate: 115200 },
  { id: "brultech-line", name: "Brultech cable", baudRate: 19200 },
  { id: "pentametric-line", name: "PentaMetric cable", baudRate: 2400 },
  { id: "esmart-line", name: "eSmart3 line", baudRate: 9600 },
  { id: "p1-line", name: "P1 cable", baudRate: 115200 },
];

const WATER_TABLE = `name,address,type,scale,unit,table
volume,0,uint32,0.001,m³,input
volumeFlow,2,uint16,0.001,m³/h,input
`;

const electricity = (id, name, model, address) => ({
  id,
  type: "meter-eastron",
  name,
  bus: "house-line",
  model,
  address,
  interval: 3,
});

/** The simulator has a house at these addresses. */
// prettier-ignore
export const house = [
  electricity("grid", "Grid", "sdm630", 201),
  electricity("solar", "Solar", "sdm630", 202),
  electricity("flat-1", "Flat 1", "sdm120", 203),
  electricity("flat-2", "Flat 2", "sdm120", 204),
  electricity("flat-3", "Flat 3", "sdm120", 205),
  electricity("heat-pump", "Heat pump", "sdm630", 206),
  { id: "water", type: "meter-modbus", name: "Water", bus: "house-line", model: "generic", address: 7, interval: 10, map: WATER_TABLE },
];

/** Their flow is disabled at first. */
// prettier-ignore
export const others = [
  { id: "workshop", type: "meter-gavazzi", name: "Workshop", bus: "modbus-line", model: "em21", address: 1, interval: 5 },
  { id: "heating", type: "meter-mbus", name: "District heating", bus: "mbus-line", model: "calor40", address: 1, interval: 5 },
  { id: "barn", type: "meter-egauge", name: "Barn", model: "egauge", url: "simulator", interval: 2 },
  { id: "quality", type: "meter-gavazzi", name: "Power quality", bus: "modbus-line", model: "wm3", address: 3, interval: 5, fields: ["voltageThdL1", "currentThdL1", "frequency"] },
  { id: "capacitors", type: "meter-novar", name: "Capacitor bank", bus: "novar-line", model: "kmb", address: 1, interval: 5 },
  { id: "insulation", type: "meter-contrel", name: "Insulation", bus: "modbus-line", model: "ri-r44", address: 4, interval: 5 },
  { id: "office", type: "meter-brultech", name: "Office", bus: "brultech-line", model: "ecm1240", address: 1, stream: true },
  { id: "fridge", type: "meter-wattsup", name: "Fridge", bus: "wattsup-line", model: "pro", stream: true, packetInterval: 2 },
  { id: "battery", type: "meter-pentametric", name: "Battery bank", bus: "pentametric-line", model: "pentametric", interval: 5, fields: ["stateOfCharge1", "batteryVoltage1", "currentCh1"] },
  { id: "charger", type: "meter-esmart", name: "Solar charger", bus: "esmart-line", model: "esmart3", address: 1, interval: 5 },
  { id: "shop", type: "meter-utility", name: "Shop", bus: "p1-line", model: "auto", stream: true, every: 5 },
];
