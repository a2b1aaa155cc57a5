// The demo's imaginary site: its lines, and a meter of every family.

export const buses = [
  { id: "modbus-line", name: "Modbus line", baudRate: 19200 },
  { id: "mbus-line", name: "M-Bus line", baudRate: 2400 },
  { id: "novar-line", name: "Novar line", baudRate: 9600 },
  { id: "wattsup-line", name: "Watts Up cable", baudRate: 115200 },
  { id: "brultech-line", name: "Brultech cable", baudRate: 19200 },
  { id: "pentametric-line", name: "PentaMetric cable", baudRate: 2400 },
  { id: "esmart-line", name: "eSmart3 line", baudRate: 9600 },
];

const REGISTER_TABLE = `name,address,type,scale,unit,table
voltage,0,uint16,0.1,V,input
current,1,uint16,0.01,A,input
activePower,2,int32,1,W,input
activeEnergyImport,4,uint32,0.001,kWh,input
`;

/** The meters that the dashboard is made for. */
// prettier-ignore
export const charted = [
  { id: "main", type: "meter-gavazzi", name: "Main panel", bus: "modbus-line", model: "em21", address: 1, interval: 2 },
  { id: "heat-pump", type: "meter-eastron", name: "Heat pump", bus: "modbus-line", model: "sdm230", address: 2, interval: 2 },
  { id: "workshop", type: "meter-modbus", name: "Workshop", bus: "modbus-line", model: "generic", address: 5, interval: 2, map: REGISTER_TABLE },
  { id: "heating", type: "meter-mbus", name: "District heating", bus: "mbus-line", model: "calor40", address: 1, interval: 5 },
];

/** These are wired to its table only. */
// prettier-ignore
export const listed = [
  { id: "house", type: "meter-egauge", name: "House", model: "egauge", url: "simulator", interval: 2 },
  { id: "quality", type: "meter-gavazzi", name: "Power quality", bus: "modbus-line", model: "wm3", address: 3, interval: 5, fields: ["voltageThdL1", "currentThdL1", "frequency"] },
  { id: "capacitors", type: "meter-novar", name: "Capacitor bank", bus: "novar-line", model: "kmb", address: 1, interval: 5 },
  { id: "insulation", type: "meter-contrel", name: "Insulation", bus: "modbus-line", model: "ri-r44", address: 4, interval: 5 },
  { id: "office", type: "meter-brultech", name: "Office", bus: "brultech-line", model: "ecm1240", address: 1, stream: true },
  { id: "fridge", type: "meter-wattsup", name: "Fridge", bus: "wattsup-line", model: "pro", stream: true, packetInterval: 2 },
  { id: "battery", type: "meter-pentametric", name: "Battery bank", bus: "pentametric-line", model: "pentametric", interval: 5, fields: ["stateOfCharge1", "batteryVoltage1", "currentCh1"] },
  { id: "charger", type: "meter-esmart", name: "Solar charger", bus: "esmart-line", model: "esmart3", address: 1, interval: 5 },
];
