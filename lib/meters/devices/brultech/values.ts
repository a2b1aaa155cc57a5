// From counters to readings. Power is the change in watt-seconds over the change in the monitor's own seconds.
import { AUX_WRAP, CHANNEL_WRAP, type Channel, type Packet, SECONDS_WRAP } from "../../protocols/brultech/binary";
import { oneOf } from "../../../base/parse";
import { SECONDS_A_DAY } from "../../../base/time";
import { toDecimals } from "../../../base/numbers";
import type { Field, Option, Options, Result, Values } from "../../model/definition";
import { field, joinNotices } from "../../model/fields";

const WATT_SECONDS_PER_KWH = 3_600_000;
/** In seconds. A longer step is a counter that went backwards, or too old a packet to speak of the present. */
const LONGEST_STEP = SECONDS_A_DAY;
/** In W, beyond any transformer of these monitors. More is a counter that went backwards. */
const MOST_CHANNEL_POWER = 500_000;
const MOST_AUX_POWER = 100_000;
/** A channel's import is more than noise from this many kWh on, or from this share of its export. */
const LEAST_IMPORT = 1;
const LEAST_IMPORT_SHARE = 0.01;

const CHANNELS = [1, 2];
const AUX = [1, 2, 3, 4, 5];

export const channelOptions: Option[] = CHANNELS.map((number) => ({
  name: `modeCh${number}`,
  label: `Channel ${number}`,
  description:
    "Whether the monitor's polarized counter counts import or export, which depends on how the clamp is fitted. If a load shows negative power, choose the other. With consumptionOnly, all energy is import.",
  rule: oneOf("polarizedImport", "polarizedExport", "consumptionOnly"),
  default: "polarizedImport",
  initial: "polarizedExport",
}));

export const aux5Option: Option = {
  name: "modeAux5",
  label: "Aux 5",
  description: "Whether aux 5 measures energy or counts pulses.",
  rule: oneOf("energy", "pulses"),
  default: "energy",
};

export const channelFields: Field[] = [
  field("voltage"),
  ...CHANNELS.flatMap((number) => [
    ...["current", "activePower", "activeEnergyImport", "activeEnergyExport"].map((name) =>
      field(`${name}Ch${number}`),
    ),
    field(`positiveCh${number}`, { label: `Channel ${number} is positive`, description: "As the monitor sees it." }),
  ]),
  field("secondsCounter", { label: "The monitor's seconds", unit: "s", description: "Wraps after 194 days." }),
  field("resetCount", { label: "Resets", description: "Counts from 0 to 7, and starts again." }),
];

export const auxFields: Field[] = [
  ...AUX.flatMap((number) => [field(`activePowerAux${number}`), field(`activeEnergyImportAux${number}`)]),
  field("pulsesAux5", { description: "In place of the power and energy of aux 5, when it counts pulses." }),
  field("dcInputRaw", { label: "DC input on aux 5, unscaled", kind: "instantaneous" }),
];

/** How far the counters moved between two packets. */
interface Step {
  seconds: number;
  channels: { absolute: number | null; polarized: number | null }[];
  aux: (number | null)[];
}

function advance(from: number | null | undefined, to: number | null, wrap: number): number | null {
  return from === null || from === undefined || to === null ? null : (to - from + wrap) % wrap;
}

/** Undefined unless `packet` follows `before` with nothing reset in between. */
export function stepBetween(before: Packet | undefined, packet: Packet): Step | undefined {
  if (!before || before.serial !== packet.serial || before.resets !== packet.resets) return undefined;
  const seconds = advance(before.seconds, packet.seconds, SECONDS_WRAP);
  if (!seconds || seconds > LONGEST_STEP) return undefined;
  const channels = packet.channels.map(({ absolute, polarized }, index) => ({
    absolute: advance(before.channels[index]?.absolute, absolute, CHANNEL_WRAP),
    polarized: advance(before.channels[index]?.polarized, polarized, CHANNEL_WRAP),
  }));
  const counted = channels.flatMap(({ absolute, polarized }) => [absolute ?? 0, polarized ?? 0]);
  if (counted.some((energy) => energy > MOST_CHANNEL_POWER * seconds)) return undefined;
  const aux = packet.aux
    .map(({ count }, index) => advance(before.aux[index]?.count, count, AUX_WRAP))
    .map((energy) => (energy !== null && energy <= MOST_AUX_POWER * seconds ? energy : null));
  return { seconds, channels, aux };
}

const inKwh = (wattSeconds: number | null): number | null =>
  wattSeconds === null ? null : toDecimals(wattSeconds / WATT_SECONDS_PER_KWH, 7);

/** The energy of the direction that is not polarized. */
function otherDirection({ absolute, polarized }: Channel): number | null {
  const rest = advance(polarized, absolute, CHANNEL_WRAP);
  // A polarized counter that is just ahead of the absolute one must not pass for 305 MWh.
  return rest !== null && rest > CHANNEL_WRAP - WATT_SECONDS_PER_KWH ? null : rest;
}

function channelPower({ watts = null }: Channel, index: number, mode: unknown, step?: Step): number | null {
  const { absolute = null, polarized = null } = step?.channels[index] ?? {};
  if (mode === "consumptionOnly") {
    return step && absolute !== null ? toDecimals(absolute / step.seconds, 3) : watts && Math.abs(watts);
  }
  if (!step || absolute === null || polarized === null) return mode === "polarizedExport" ? null : watts;
  // One direction cannot exceed both, by more than the rounding of each second.
  if (polarized > absolute + step.seconds) return null;
  return toDecimals(((mode === "polarizedExport" ? -1 : 1) * (2 * polarized - absolute)) / step.seconds, 3);
}

function channelValues(channel: Channel, index: number, options: Options, step?: Step): Values {
  const suffix = `Ch${index + 1}`;
  const mode = options[`mode${suffix}`];
  const directions = [channel.polarized, otherDirection(channel)];
  if (mode === "polarizedExport") directions.reverse();
  const [imported = null, exported] = mode === "consumptionOnly" ? [channel.absolute] : directions;
  return {
    ...(channel.current !== undefined && { [`current${suffix}`]: channel.current }),
    [`activePower${suffix}`]: channelPower(channel, index, mode, step),
    [`activeEnergyImport${suffix}`]: inKwh(imported),
    ...(exported !== undefined && { [`activeEnergyExport${suffix}`]: inKwh(exported) }),
    ...(channel.positive !== undefined && { [`positive${suffix}`]: channel.positive }),
  };
}

/** A channel that exports, and has hardly ever imported, is far more often a load in the wrong mode than a generator. */
function polarityNotice(values: Values, options: Options): string | undefined {
  const sentences = CHANNELS.flatMap((number) => {
    const [power = 0, imported = 0, exported = 0] = ["Power", "EnergyImport", "EnergyExport"].map((name) =>
      Number(values[`active${name}Ch${number}`] ?? 0),
    );
    if (power >= 0 || imported >= Math.min(LEAST_IMPORT, exported * LEAST_IMPORT_SHARE)) return [];
    const other = options[`modeCh${number}`] === "polarizedExport" ? "polarizedImport" : "polarizedExport";
    return `Nearly all energy of channel ${number} is counted as export. For a load, set modeCh${number} to ${other}.`;
  });
  return joinNotices(...sentences);
}

export function resultOf(packet: Packet, before: Packet | undefined, options: Options): Result {
  const { serial, settings } = packet;
  const meter = serial === undefined ? undefined : { serial };
  if (packet.channels.length === 0)
    return { values: { ...settings }, units: { packetInterval: "s", triggerPower: "W" }, meter };
  const step = stepBetween(before, packet);
  const values: Values = { voltage: packet.voltage };
  packet.channels.forEach((channel, index) => Object.assign(values, channelValues(channel, index, options, step)));
  packet.aux.forEach(({ count, watts = null }, index) => {
    if (index === 4 && options.modeAux5 === "pulses") return void (values.pulsesAux5 = count);
    const energy = step?.aux[index] ?? null;
    values[`activePowerAux${index + 1}`] = step && energy !== null ? toDecimals(energy / step.seconds, 3) : watts;
    values[`activeEnergyImportAux${index + 1}`] = inKwh(count);
  });
  if (packet.dcInput !== undefined) values.dcInputRaw = packet.dcInput;
  values.secondsCounter = packet.seconds;
  if (packet.resets !== undefined) values.resetCount = packet.resets;
  return { values, meter, notice: polarityNotice(values, options), ...(settings && { extra: { settings } }) };
}
