// What the monitor's display can show. The vendor's table gives these addresses in decimal.
import type { Wording } from "../../model/fields";
import { bits, type Codec, divided, mapped, type NumberCodec, unless } from "../../model/registers/codecs";
import { register } from "../../model/registers/register";
import { derived, int24LE, int32LE, int8, trueIfSet, uint16LE, uint8 } from "../../model/structures/codecs";
import type { Structure } from "../../model/structures/structure";
import { alarms, batteries, channels, location } from "./locations";

/** The monitor counts a discharge as positive, and shows the opposite. */
const negated = (codec: NumberCodec, divisor: number): Codec => mapped(codec, (raw) => (0 - raw) / divisor);

export const volts = divided(bits(uint16LE, 0, 11), 20);
export const temperature = unless(int8, (degrees) => degrees === -21);
export const percentFull = (codec: NumberCodec): NumberCodec => unless(codec, (percent) => percent > 100);

const hundredths = negated(int24LE, 100);
const fineAmpHours = negated(mapped(int32LE, (raw) => raw >> 7) as NumberCodec, 100);
const kilowattHours = negated(int32LE, 100_000);
const days = divided(
  unless(uint16LE, (raw) => raw === 0xffff),
  100,
);

function shown(name: string, address: number, codec: Codec, wording?: Wording): Structure {
  return location(address, 2 * codec.words, register(name, 0, codec, wording));
}

const net = "Since it was last reset; it falls while discharging.";

export function ampHours(channel: number): Wording {
  return { label: `Amp-hours channel ${channel}`, unit: "Ah", kind: "instantaneous", description: net };
}

// prettier-ignore
export const measurements = [
  ...batteries.map((n) => shown(`batteryVoltage${n}`, n, volts)),
  ...batteries.map((n) => shown(`batteryVoltage${n}Average`, 2 + n, volts)),
  ...channels.map((n) => shown(`currentCh${n}`, 4 + n, hundredths)),
  ...channels.map((n) => shown(`currentCh${n}Average`, 7 + n, hundredths)),
  shown("ampHoursCh1", 12, hundredths, ampHours(1)),
  shown("ampHoursCh2", 13, hundredths, ampHours(2)),
  shown("ampHoursCh3", 15, fineAmpHours, ampHours(3)),
  ...batteries.map((n) => shown(`cumulativeAmpHoursCh${n}`, 17 + n, negated(int24LE, 1), { label: `Cumulative amp-hours channel ${n}`, unit: "Ah", kind: "instantaneous" })),
  ...batteries.map((n) => shown(`activePowerCh${n}`, 22 + n, hundredths)),
  ...batteries.map((n) => shown(`activeEnergyCh${n}`, 20 + n, kilowattHours, { description: net })),
  ...batteries.map((n) => shown(`stateOfCharge${n}`, 25 + n, percentFull(uint8))),
  ...batteries.map((n) => shown(`daysSinceCharged${n}`, 27 + n, days, { label: `Time since battery ${n} was charged`, unit: "d", kind: "instantaneous" })),
  ...batteries.map((n) => shown(`daysSinceEqualized${n}`, 29 + n, days, { label: `Time since battery ${n} was equalized`, unit: "d", kind: "instantaneous" })),
  shown("batteryTemperature", 25, temperature),
];

export const status = location(
  0x25,
  2,
  ...batteries.flatMap((n) =>
    alarms.map(({ name, label }, bit) =>
      register(`${name}${n}`, n - 1, trueIfSet(uint8, bit), { label: `Battery ${n} ${label}` }),
    ),
  ),
  register("relayOn", 0, trueIfSet(uint8, 7), { label: "The relay is on" }),
);

/** Four bytes: the self-discharge, the efficiency, and the number of cycles that these rest on. */
const overCycles = (decode: (bytes: Buffer) => number): Codec =>
  derived(4, (bytes) => (bytes.readUInt8(3) === 0 ? null : decode(bytes)));

const selfDischarge = overCycles((bytes) => {
  const raw = bytes.readUInt16LE();
  return (raw & 0x8000 ? 0 - (raw & 0x3ff) : raw & 0x3ff) / 100;
});

const spans = [
  ["LastCycle", "the last cycle"],
  ["4Cycles", "4 cycles"],
  ["15Cycles", "15 cycles"],
];

// prettier-ignore
export const efficiency = batteries.map((n) =>
  location(n === 1 ? 218 : 215, 12, ...spans.flatMap(([span, words], index) => [
    register(`efficiency${span}Battery${n}`, 4 * index, overCycles((bytes) => bytes.readUInt8(2)), { label: `Battery ${n} efficiency over ${words}`, unit: "%", kind: "instantaneous" }),
    register(`selfDischarge${span}Battery${n}`, 4 * index, selfDischarge, { label: `Battery ${n} self-discharge over ${words}`, unit: "A", kind: "instantaneous" }),
    register(`counted${span}Battery${n}`, 4 * index + 3, uint8, { label: `Battery ${n} cycles counted for ${words}` }),
  ])),
);

/** The first firmware does not state its version. */
export const information = shown(
  "firmware",
  0xf7,
  mapped(uint8, (tenths) => ((tenths || 10) / 10).toFixed(1)),
);
