// An inverter with a meter behind it, as SunSpec's models 1, 103, 1 and 203.
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, modbusSlave, refreshed } from "../../modbus-slave";
import type { VirtualMeter } from "../../virtual-meter";
import { Installation } from "../installation";

const BASE = 40_000;

function model(number: number, length: number): Buffer {
  const bytes = Buffer.alloc(4 + 2 * length);
  bytes.writeUInt16BE(number, 0);
  bytes.writeUInt16BE(length, 2);
  return bytes;
}

function common(product: string, serial: string): Buffer {
  const bytes = model(1, 65);
  for (const [offset, text] of [
    [2, "Simulator"],
    [18, product],
    [42, "1.0"],
    [50, serial],
  ] as const)
    bytes.write(text, 2 * offset);
  return bytes;
}

function meter(installation: Installation): Buffer {
  const bytes = model(203, 105);
  let at = 4;
  const phased = (name: string): string[] => ["", "L1", "L2", "L3"].map((phase) => name + phase);
  const run = (names: string[], power: number, factor = 1, words = 1): void => {
    for (const name of names) {
      const value = installation.valueOf(name, name === "frequency" ? "Hz" : undefined) ?? 0;
      at = bytes.writeIntBE(Math.round(((name === "current" ? 3 : factor) * value) / 10 ** power), at, 2 * words);
    }
    at = bytes.writeInt16BE(power, at);
  };
  run(phased("current"), -2);
  run(
    ["LN", "L1", "L2", "L3", "LL", "L1L2", "L2L3", "L3L1"].map((phase) => `voltage${phase}`),
    -1,
  );
  run(["frequency"], -2);
  for (const power of ["activePower", "apparentPower", "reactivePower"]) run(phased(power), 0);
  run(phased("powerFactor"), -2, 100);
  for (const energy of ["activeEnergy", "apparentEnergy"])
    run([...phased(`${energy}Export`), ...phased(`${energy}Import`)], 0, 1000, 2);
  run(["reactiveEnergyImport", "none", "none", "reactiveEnergyExport"].flatMap(phased), 0, 1000, 2);
  return bytes;
}

export function virtualSunspec(unit: number): VirtualMeter {
  const installation = new Installation(unit, true);
  const before = [Buffer.from("SunS"), common("Inverter", `INV${unit}`), model(103, 50), common("Meter", `MTR${unit}`)];
  const image = refreshed(200, () => Buffer.concat([...before, meter(installation), model(0xffff, 0)]));
  return modbusSlave({
    unit,
    functions: [3],
    read(_code, start, count) {
      if (count === 0 || count > 125) return ILLEGAL_VALUE;
      const [from, to] = [2 * (start - BASE), 2 * (start - BASE + count)];
      return from < 0 || to > image.get().length ? ILLEGAL_ADDRESS : image.get().subarray(from, to);
    },
  });
}
