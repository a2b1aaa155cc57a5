import { MeterError } from "../../../base/errors";
import { oneOf, wholeNumber } from "../../../base/parse";
import { ask, type Command, tell } from "../../protocols/wattsup/dialogue";
import { sleep } from "../../../base/time";
import type { Action, Argument, Session } from "../../model/definition";
import { confirming } from "./blocks";
import { networkCommands } from "./network";
import type { ModelId } from "./record";
import { intervalRule } from "./settings";
import { type Logging, noteLogEnd, noteLogging, readLogging } from "./state";

const DIAGNOSTIC_LEVELS = ["off", "standard", "all"];
/** Milliseconds for which the meter is left alone after a restart or a self-test. */
const BUSY_FOR = 2000;

const interval: Argument = { name: "interval", label: "Time between records", unit: "s", rule: intervalRule };

/** Sends a change that has no reply, and sees that the meter is still there. */
async function order(model: ModelId, session: Session, command: Command, rest = 0): Promise<Logging> {
  await tell(session, command, true);
  if (rest > 0) await sleep(rest);
  return confirming(readLogging(model, session));
}

function startLogging(model: ModelId, mode: "internal" | "external"): Action["run"] {
  return async (session, args) => {
    const before = await readLogging(model, session);
    if (mode === "external") noteLogEnd(session, before);
    const letter = mode === "internal" ? "I" : "E";
    const now = await order(model, session, ["L", "W", letter, before.reserved, Number(args.interval)]);
    if (now.mode !== undefined && now.mode !== mode) {
      throw new MeterError("UNCONFIRMED", `The change was sent, but the meter does not report ${mode} logging.`);
    }
    noteLogging(session, mode);
    return { values: { loggingMode: mode, sampleInterval: now.interval }, units: { sampleInterval: "s" } };
  };
}

export function logReset(model: ModelId): Action {
  return {
    description: "Erases the meter's log.",
    changes: true,
    run: async (session) => void (await order(model, session, ["R", "W"])),
  };
}

const loggingCommands = (model: ModelId): Record<string, Action> => ({
  startInternalLogging: {
    description: "Makes the meter log to its own memory. It erases the log that is there, and ends live values.",
    changes: true,
    erasesLog: true,
    arguments: [interval],
    run: startLogging(model, "internal"),
  },
  startExternalLogging: {
    description: "Makes the meter send its records over the cable, which ends its own logging.",
    changes: true,
    arguments: [interval],
    run: startLogging(model, "external"),
  },
});

/** No setting, since settings that are written back as they were read must not erase the log. */
const setTimeStamp: Action = {
  description: "Sets the meter's time stamp, which erases its log. The result is what the meter then reports.",
  changes: true,
  erasesLog: true,
  arguments: [{ name: "timeStamp", label: "Time stamp", unit: "s", rule: wholeNumber(0, 2 ** 31 - 1) }],
  async run(session, args) {
    const before = await readLogging("classic", session);
    if (!before.interval) {
      throw new MeterError("CORRUPT", "The meter reports no interval to set with its time stamp. Nothing was changed.");
    }
    const [wanted, startedAt] = [Number(args.timeStamp), performance.now()];
    const { timeStamp } = await order("classic", session, ["S", "W", wanted, before.interval]);
    // A stamp runs on, by the second or by a whole interval, so it counts as set if it follows the new one more closely.
    const longestRun = Math.ceil((performance.now() - startedAt) / 1000) + before.interval;
    const runFrom = (from: number | null): number =>
      from === null || timeStamp === null || timeStamp < from ? Infinity : timeStamp - from;
    if (runFrom(wanted) <= Math.min(longestRun, runFrom(before.timeStamp))) return { values: { timeStamp } };
    throw new MeterError(
      "UNCONFIRMED",
      `The change was sent, but the meter's time stamp is ${timeStamp}, not ${wanted}.`,
    );
  },
};

export const commands: Record<ModelId, Record<string, Action>> = {
  classic: {
    ...loggingCommands("classic"),
    stopLogging: {
      description: "Stops the meter's logging. Its log is kept, and its time stamp returned.",
      changes: true,
      async run(session) {
        const { timeStamp } = await order("classic", session, ["L", "R"]);
        noteLogging(session, "stopped");
        return { values: { command: "stopLogging", timeStamp } };
      },
    },
    setTimeStamp,
  },
  pro: {
    ...loggingCommands("pro"),
    startNetworkLogging: {
      description: "Makes a .Net post its readings to the host in its network settings, which ends its own logging.",
      changes: true,
      arguments: [interval],
      async run(session, args) {
        const before = await readLogging("pro", session);
        noteLogEnd(session, before);
        await ask(session, ["L", "W", "T", before.reserved, Number(args.interval)], "i", { changes: true });
        noteLogging(session, "network");
      },
    },
    setDiagnostics: {
      description: "Sets how many diagnostic messages the meter adds on its cable. The bus's trace shows them.",
      changes: true,
      arguments: [{ name: "level", label: "Level", rule: oneOf(...DIAGNOSTIC_LEVELS) }],
      run: async (session, { level }) =>
        void (await order("pro", session, ["T", "D", DIAGNOSTIC_LEVELS.indexOf(String(level))])),
    },
    selfTest: {
      description: "Tests the flash memory by writing to it, which may erase the log. No result is returned.",
      changes: true,
      erasesLog: true,
      run: async (session) => void (await order("pro", session, ["T", "T", 1], BUSY_FOR)),
    },
    restart: {
      description: "Restarts the meter, as if it were switched off and on. Its settings are kept.",
      changes: true,
      run: async (session) => void (await order("pro", session, ["V", "W"], BUSY_FOR)),
    },
    ...networkCommands,
  },
};
