// Settings, resets and commands.
import { hasCode, MeterError } from "../../../base/errors";
import { oneOf, wholeNumber } from "../../../base/parse";
import type { Packet, Settings } from "../../protocols/brultech/binary";
import type { Action, Field, Group, Session, Values, Writer } from "../../model/definition";
import { field, settingField } from "../../model/fields";
import { factsOf, type ModelId, monitorOf, startPackets, stopPackets } from "./live";

/** What a counter may show just after it was zeroed, in seconds and in watt-seconds. */
const FRESH_SECONDS = 10;
const FRESH_ENERGY = 100_000;

const packetInterval = settingField("packetInterval", wholeNumber(1, 255), { label: "Packet interval", unit: "s" });

export const commonSettings: Field[] = [
  packetInterval,
  ...[1, 2].flatMap((number) => [
    field(`ctTypeCh${number}`, { label: `CT type of channel ${number}` }),
    field(`ctRangeCh${number}`, { label: `CT range of channel ${number}` }),
  ]),
  field("ptType", { label: "PT type" }),
  field("ptRange", { label: "PT range" }),
  field("loggerIntervalCode", { label: "Logger interval, as the monitor stores it" }),
  field("triggerPower", { label: "Change of power that triggers a packet", unit: "W" }),
];

export const auxSettings = [1, 2, 3, 4, 5].map((number) =>
  field(`gainAux${number}`, { label: `The gain of aux ${number} is on` }),
);

export const infoFields = [field("serialNumber"), field("firmware"), field("unitId", { label: "Unit id" })];

async function readSettings(session: Session): Promise<Settings> {
  const settings = await monitorOf(session).settings();
  Object.assign(factsOf(session), { interval: settings.packetInterval, longestStep: 0 });
  return settings;
}

export function settingsGroup(description: string, fields: readonly Field[]): Group {
  return {
    description,
    fields,
    async read(session) {
      const settings = await readSettings(session);
      const all: Values = { ...settings };
      auxSettings.forEach(({ name }, bit) => (all[name] = (settings.auxGains & (1 << bit)) !== 0));
      const values = Object.fromEntries(fields.map(({ name }) => [name, all[name] ?? null]));
      return { values, meter: { serial: settings.serialNumber } };
    },
  };
}

function unconfirmed(advice: string): MeterError {
  return new MeterError("UNCONFIRMED", `The change was sent, but the monitor did not confirm it. ${advice}`);
}

/** Undefined if the monitor cannot be asked any more. */
function afterChange<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error: unknown) => {
    if (hasCode(error, "TIMEOUT", "CORRUPT", "PORT", "CANCELLED")) return undefined;
    throw error;
  });
}

export const writer: Writer = {
  settings: [packetInterval],
  async run(session, values, written) {
    const wanted = Number(values.packetInterval);
    const acknowledged = await monitorOf(session).setInterval(wanted);
    const readBack = (await afterChange(readSettings(session)))?.packetInterval;
    if (!acknowledged && readBack !== wanted) throw unconfirmed("Read its settings, and write again if need be.");
    written(packetInterval.name);
    factsOf(session).interval = readBack ?? wanted;
    return { values: { packetInterval: readBack ?? wanted } };
  },
};

function zeroing(description: string, word: string, isZeroed: (packet: Packet) => boolean): Action {
  return {
    description,
    changes: true,
    async run(session) {
      const monitor = monitorOf(session);
      const acknowledged = await monitor.command("RQS", word, true);
      factsOf(session).latest = undefined;
      if (acknowledged) return;
      const packet = await afterChange(monitor.packet());
      if (!packet || !isZeroed(packet)) throw unconfirmed("Read the monitor before you repeat it.");
    },
  };
}

export const resets: Record<string, Action> = {
  energy: zeroing("Sets the energy counters to zero.", "RKW", ({ channels }) =>
    channels.every(({ absolute }) => absolute !== null && absolute <= FRESH_ENERGY),
  ),
  seconds: zeroing(
    "Sets the monitor's seconds counter to zero.",
    "RKS",
    ({ seconds }) => seconds !== null && seconds <= FRESH_SECONDS,
  ),
};

export function commandsOf(model: ModelId): Record<string, Action> {
  return {
    start: {
      description: "Makes the monitor send packets. A streaming node does this by itself.",
      changes: false,
      run: (session) => startPackets(model, session),
    },
    stop: {
      description: "Stops the monitor's packets. A streaming node starts them again.",
      changes: false,
      run: stopPackets,
    },
    togglePolarity: {
      description: "Reverses the direction that a channel's polarized counter counts. A second time reverses it back.",
      changes: true,
      arguments: [{ name: "channel", label: "Channel", rule: oneOf(1, 2) }],
      async run(session, { channel }) {
        if (await monitorOf(session).command("SET", `NG${channel}`, true)) return;
        throw unconfirmed(`Look at the sign of activePowerCh${channel} first: repeating it would undo it.`);
      },
    },
  };
}
