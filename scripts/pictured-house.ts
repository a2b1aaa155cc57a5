// A made-up year of a house with a workshop, a solar plant and a battery, for the manual's pictures of the history page.
import { join } from "node:path";
import { DAY, HOUR } from "../lib/base/time";
import { onTab } from "../test/support/node-red-process";
import { archive, QUARTER, writeRecords } from "../test/support/recorded-site";

type Power = (time: number) => number;
const BATTERY = { kWh: 15, kW: 5, efficiency: 0.92 };

/** From 0 to 1, and the same throughout each `step`. */
const chance = (time: number, step: number, seed: number) =>
  Math.abs(Math.sin(Math.floor(time / step) * 12.9898 + seed * 78.233) * 43_758.5453) % 1;
const hour = (time: number) => (time / HOUR) % 24;
const around = (time: number, middle: number, width: number) => Math.exp(-(((hour(time) - middle) / width) ** 2));
const summer = (time: number) => 0.5 - 0.5 * Math.cos((2 * Math.PI * (time / DAY + 10)) / 365.25);
const isWorkday = (time: number) => new Date(time).getUTCDay() % 6 !== 0;

const users: Record<string, Power> = {
  Flat: (time) => 0.15 + (0.6 * around(time, 7, 1) + 1.3 * around(time, 19, 2.2)) * (0.5 + chance(time, QUARTER, 1)),
  "Heat pump": (time) => 0.05 + (1 - summer(time)) * (0.6 + 0.7 * around(time, 5, 3)) * (0.5 + chance(time, DAY, 2)),
  Workshop: (time) => {
    const busy = isWorkday(time) ? around(time, 9.7, 1.9) + 0.85 * around(time, 14.8, 1.9) : 0;
    return 0.3 + 0.08 * chance(time, QUARTER, 3) + busy * (2.6 + 1.4 * chance(time, QUARTER, 4) + chance(time, DAY, 5));
  },
};
const sun: Power = (time) => {
  const fromNoon = Math.abs(hour(time) - 12.4) / (4.2 + 3.6 * summer(time));
  return (
    (10 + 4 * summer(time)) * Math.cos((Math.min(1, fromNoon) * Math.PI) / 2) ** 2 * (0.3 + 0.7 * chance(time, DAY, 6))
  );
};
const bothWays = (power: Power) => ({
  activeEnergyImport: (time: number) => Math.max(0, power(time)),
  activeEnergyExport: (time: number) => Math.max(0, -power(time)),
});

/** Writes the records of last year and this, and returns the flow that shows them. */
export async function picturedHouse(userDir: string): Promise<object[]> {
  const [since, until] = [Date.UTC(new Date().getUTCFullYear() - 1, 0), Math.floor(Date.now() / QUARTER) * QUARTER];
  const surplus: Power = (time) => sun(time) - Object.values(users).reduce((sum, power) => sum + power(time), 0.2);
  const charging = new Map<number, number>();
  for (let [time, stored] = [since, 0]; time <= until; time += QUARTER) {
    const power = Math.max(-BATTERY.kW, -4 * stored, Math.min(BATTERY.kW, 4 * (BATTERY.kWh - stored), surplus(time)));
    stored += (power / 4) * (power > 0 ? BATTERY.efficiency : 1);
    charging.set(time, power);
  }
  const battery: Power = (time) => charging.get(time) ?? 0;
  await writeRecords(join(userDir, "house.db"), [
    archive(
      "Grid",
      since,
      until,
      bothWays((time) => battery(time) - surplus(time)),
    ),
    archive("Battery", since, until, bothWays(battery)),
    ...Object.entries({ ...users, Roof: sun }).map(([name, power]) =>
      archive(name, since, until, { activeEnergyImport: power }),
    ),
  ]);
  const roles = Object.entries({ Grid: "grid", Roof: "solar", Battery: "battery" }).map(([meter, role]) => ({
    meter,
    role,
  }));
  const meter = { type: "meter-eastron", model: "sdm630", bus: "bus", interval: 2 };
  return onTab([
    { id: "bus", type: "meter-bus", transport: "simulator" },
    ...Object.keys(users).map((name, index) => ({ ...meter, id: `meter${index}`, name, address: index + 1 })),
    { id: "page", type: "meter-history", name: "Linden House", file: "house.db", timeZone: "UTC", roles },
  ]);
}
