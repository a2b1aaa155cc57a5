import { hasCode, invalid, MeterError, reasonOf } from "../../../../base/errors";
import { oneOf } from "../../../../base/parse";
import { eraseFlash } from "../../../protocols/modbus/flash";
import type { Action, Group, Session } from "../../../model/definition";
import { clientFor, type RegisterMap } from "../../../model/registers/map";
import { afterChange } from "./after-change";
import type { Analyser } from "./analyser";
import { utilities } from "./energy";
import { EVENT_COUNTER, eventAddress, readEvents } from "./events";
import { readLogCount } from "./log-state";
import { extremeSlots } from "./measurements";

/** The meter gets this many ms to clear its EEPROM after a fixed frame. */
const CLEARING_TIME = 500;

/** Each write is harmless to repeat, and a reset that stops half way is not. */
async function zeroWords(session: Session, map: RegisterMap, addresses: readonly number[]): Promise<void> {
  for (const [step, address] of addresses.entries()) {
    try {
      await clientFor(session, map).writeWord(address, 0, { repeatable: addresses.length > 1 });
    } catch (error) {
      if (addresses.length === 1 || (step === 0 && !hasCode(error, "UNCONFIRMED"))) throw error;
      throw new MeterError("UNCONFIRMED", `${reasonOf(error)} The reset is only partly done: send it again.`);
    }
  }
}

function fixedFrame(session: Session, map: RegisterMap, address: number, value: number): Promise<void> {
  return clientFor(session, map).writeWord(address, value, { settle: CLEARING_TIME });
}

export function energyResets({ map }: Analyser, tariffs: Group): Record<string, Action> {
  const reset = (what: string, address: number, value: number): Action => ({
    description: `Sets ${what} to zero. It also erases the monthly archive.`,
    changes: true,
    erasesLog: true,
    broadcast: true,
    run: (session) => fixedFrame(session, map, address, value),
  });
  const exported = tariffs.fields.filter(({ name }) => name.includes("Export"));
  const sumOfExports = async (session: Session): Promise<number> =>
    Object.values((await tariffs.read(session, exported)).values).reduce<number>((sum, kWh) => sum + Number(kWh), 0);
  const tariffsExport = reset("the tariffs' export counters", 0x01c0, 0x5912);
  return {
    energy: reset("every total and tariff counter", 0x00ec, 0xd4f0),
    energyImport: reset("the two total import counters", 0x0100, 0xa5f0),
    energyExport: reset("the two total export counters", 0x0104, 0x2344),
    tariffsImport: reset("the tariffs' import counters", 0x0108, 0x8735),
    // Its address breaks the pattern of the others, and any write is echoed, so the outcome is looked at.
    tariffsExport: {
      ...tariffsExport,
      broadcast: false,
      async run(session, args) {
        const before = await sumOfExports(session);
        await tariffsExport.run(session, args);
        const after = await afterChange("The reset was sent: read the tariffs.", () => sumOfExports(session));
        if (before === 0 || after < before) return;
        throw new MeterError("UNCONFIRMED", "It took the reset, but the counters have not fallen. Use its keypad.");
      },
    },
  };
}

/** The documents clear only a maximum by writing 0. A minimum of 0 might never be undercut, and so stay for good. */
export function resetExtremes({ map }: Analyser, hasFixedFrame: boolean): Action {
  const rule = oneOf(...extremeSlots.map(({ name }) => name));
  const maxima = extremeSlots.filter(({ suffix }) => suffix === "Max");
  const named = (extreme: unknown): typeof maxima => maxima.filter(({ name }) => name === (extreme ?? name));
  const advice = hasFixedFrame ? "Name no extreme, to clear them all." : "Clear the minima on its keypad.";
  return {
    description: hasFixedFrame
      ? "Clears the maxima and minima, or the one maximum that is named."
      : "Clears the maxima, or the one that is named. The minima can be cleared only on the keypad.",
    changes: true,
    broadcast: true,
    arguments: [
      {
        name: "extreme",
        label: "Only this one",
        description: "A minimum is refused.",
        rule,
        optional: true,
        named: true,
      },
    ],
    check({ extreme }) {
      if (named(extreme).length > 0) return;
      throw invalid(
        `${extreme} cannot be cleared: its maker shows no way, and a minimum of 0 might stay for good. ${advice} Nothing was sent.`,
      );
    },
    async run(session, { extreme }) {
      if (hasFixedFrame && extreme === undefined) return fixedFrame(session, map, 0x33e1, 0xf5d6);
      await zeroWords(
        session,
        map,
        named(extreme).map(({ value }) => value),
      );
      if (extreme !== undefined) return;
      return {
        values: { reset: "extremes" },
        notice: `Only the maxima were cleared, since its maker shows no way to clear a minimum. ${advice}`,
      };
    },
  };
}

export function resetEvents({ map }: Analyser, hasFixedFrame: boolean): Action {
  return {
    description: "Erases the event log.",
    changes: true,
    async run(session) {
      const before = await readEvents(session, map);
      if (hasFixedFrame) await fixedFrame(session, map, 0x33e0, 0xf4d5);
      else await zeroWords(session, map, [...before.map(({ slot }) => eventAddress(slot)), EVENT_COUNTER]);
      const after = await afterChange("The reset was sent: fetch the events.", () => readEvents(session, map));
      const left = after.filter(({ bytes }) => before.some((old) => old.bytes.equals(bytes))).length;
      if (left > 0) throw new MeterError("UNCONFIRMED", `It took the reset, but ${left} events are still there.`);
      if (hasFixedFrame) return;
      // One logged meanwhile lies beyond the restarted counter, where it would pass for the newest and hide all that follow.
      const slots = after.map(({ slot }) => slot).sort((a, b) => a - b);
      const strays = slots.filter((slot, index) => slot !== index);
      await afterChange("Send the reset again.", () => zeroWords(session, map, strays.map(eventAddress)));
    },
  };
}

export function utilityResets({ map }: Analyser): Record<string, Action> {
  const resets = Object.entries(utilities).map(([target, { name, address }]): [string, Action] => [
    target,
    {
      description: `Sets ${name} to zero.`,
      changes: true,
      broadcast: true,
      run: (session) => zeroWords(session, map, [address + 2, address]),
    },
  ]);
  return Object.fromEntries(resets);
}

export function resetFlash({ map }: Analyser): Action {
  return {
    description: "Resets the flash, to empty the log. It may erase the load profile, texts and phone numbers too.",
    changes: true,
    erasesLog: true,
    async run(session) {
      const before = await readLogCount(session, map);
      await eraseFlash(clientFor(session, map));
      const after = await afterChange("The reset was sent: read logSamples in the status.", () =>
        readLogCount(session, map),
      );
      if (after <= 1 || after < before) return;
      throw new MeterError("UNCONFIRMED", `It took the reset, but its log still has ${after} samples.`);
    },
  };
}
