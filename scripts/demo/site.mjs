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

const electric = { activePower: "Power", voltage: "Voltage", activeEnergyImport: "Energy" };

/** `node` is the meter node, and `shows` labels the values on its card, of which the first is the large one. */
// prettier-ignore
export const meters = [
  {
    device: "Carlo Gavazzi EM21",
    node: { id: "main", type: "meter-gavazzi", name: "Main panel", bus: "modbus-line", model: "em21", address: 1, interval: 2 },
    shows: electric,
  },
  {
    device: "Eastron SDM230",
    node: { id: "heat-pump", type: "meter-eastron", name: "Heat pump", bus: "modbus-line", model: "sdm230", address: 2, interval: 2 },
    shows: electric,
  },
  {
    device: "Any Modbus meter",
    node: { id: "workshop", type: "meter-modbus", name: "Workshop", bus: "modbus-line", model: "generic", address: 5, interval: 2, map: REGISTER_TABLE },
    shows: electric,
  },
  {
    device: "eGauge",
    node: { id: "house", type: "meter-egauge", name: "House", model: "egauge", url: "simulator", interval: 2 },
    shows: { "Total Usage activePower": "Power", "Solar activePower": "Solar", "Outdoors temperature": "Outdoors" },
  },
  {
    device: "M-Bus heat meter",
    node: { id: "heating", type: "meter-mbus", name: "District heating", bus: "mbus-line", model: "calor40", address: 1, interval: 5 },
    shows: { heatPower: "Heat", flowTemperature: "Flow", returnTemperature: "Return" },
  },
  {
    device: "Carlo Gavazzi WM3",
    node: { id: "quality", type: "meter-gavazzi", name: "Power quality", bus: "modbus-line", model: "wm3", address: 3, interval: 5, fields: ["voltageThdL1", "currentThdL1", "frequency"] },
    shows: { voltageThdL1: "Voltage THD", currentThdL1: "Current THD", frequency: "Frequency" },
  },
  {
    device: "Novar",
    node: { id: "capacitors", type: "meter-novar", name: "Capacitor bank", bus: "novar-line", model: "kmb", address: 1, interval: 5 },
    shows: { cosPhi: "cos φ", current: "Current", loadType: "Load" },
  },
  {
    device: "Contrel RI-R44",
    node: { id: "insulation", type: "meter-contrel", name: "Insulation", bus: "modbus-line", model: "ri-r44", address: 4, interval: 5 },
    shows: { insulationResistance: "To earth", alarmThreshold: "Alarm below", alarm: "Alarm" },
  },
  {
    device: "Brultech ECM-1240",
    node: { id: "office", type: "meter-brultech", name: "Office", bus: "brultech-line", model: "ecm1240", address: 1, stream: true },
    shows: { activePowerCh1: "Power", voltage: "Voltage", activeEnergyImportCh1: "Energy" },
  },
  {
    device: "Watts Up PRO",
    node: { id: "fridge", type: "meter-wattsup", name: "Fridge", bus: "wattsup-line", model: "pro", stream: true, packetInterval: 2 },
    shows: electric,
  },
  {
    device: "PentaMetric",
    node: { id: "battery", type: "meter-pentametric", name: "Battery bank", bus: "pentametric-line", model: "pentametric", interval: 5, fields: ["stateOfCharge1", "batteryVoltage1", "currentCh1"] },
    shows: { stateOfCharge1: "Charged", batteryVoltage1: "Voltage", currentCh1: "Current" },
  },
  {
    device: "eSmart3",
    node: { id: "charger", type: "meter-esmart", name: "Solar charger", bus: "esmart-line", model: "esmart3", address: 1, interval: 5 },
    shows: { chargePower: "Charging", batteryVoltage: "Battery", chargeEnergyToday: "Today" },
  },
];
