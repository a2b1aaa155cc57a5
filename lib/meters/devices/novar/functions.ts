// The resets and commands that a write to the controller's set map starts.
import { invalid } from "../../../base/errors";
import { upTo } from "../../../base/numbers";
import { oneOf } from "../../../base/parse";
import type { Action, Argument, Options } from "../../model/definition";
import { type Access, MOST_STEPS, overKmb, type Variant, variantAt } from "./access";

interface SetMap {
  extremes?: number;
  switchings?: number;
  action?: number;
  onTime?: number;
}

function encode({ extremes = 0, switchings = 0, action = 0, onTime = 0 }: SetMap): Buffer {
  return Buffer.of(extremes, switchings >> 8, switchings & 0xff, action, onTime >> 8, onTime & 0xff);
}

const step: Argument = {
  name: "step",
  label: "The step",
  rule: oneOf("all", ...upTo(MOST_STEPS, 1)),
};

function stepMap({ step }: Options, { name, steps }: Variant): number {
  if (step === "all") return 2 ** steps - 1;
  if (Number(step) <= steps) return 1 << (Number(step) - 1);
  throw invalid(`A ${name} has no step ${step}: it has ${steps}. Nothing was changed.`);
}

type Mapping = (args: Options, variant: Variant) => SetMap;

function refuseOverKmb(): never {
  throw invalid(
    "The vendor does not document this function's place in the KMB protocol, and a wrong guess could clear counters " +
      "or reinitialise the controller. Use its panel, or set it to Modbus. Nothing was sent.",
  );
}

export function setMapFunctions(access: Access): Record<"resets" | "commands", Record<string, Action>> {
  const starting = (description: string, map: Mapping): Action => ({
    description,
    changes: true,
    run: async (session, args) => access.start(session, encode(map(args, await variantAt(access, session)))),
  });
  const modbusOnly = (description: string, map: Mapping, args?: Argument[]): Action =>
    access === overKmb
      ? { description: `${description} Over Modbus only.`, changes: true, check: refuseOverKmb, run: refuseOverKmb }
      : { ...starting(description, map), arguments: args };

  // prettier-ignore
  return {
    resets: {
      extremes: starting("Clears all the recorded extremes.", () => ({ extremes: 0b111 })),
      cosPhiMin: starting("Clears the lowest cos φ.", () => ({ extremes: 0b001 })),
      thdMax: starting("Clears the highest THD.", () => ({ extremes: 0b010 })),
      harmonicsMax: starting("Clears the highest harmonics.", () => ({ extremes: 0b100 })),
      switchings: modbusOnly("Clears the count of switchings of one step, or of all.", (args, variant) => ({ switchings: stepMap(args, variant) }), [step]),
      onTime: modbusOnly("Clears the time switched on of one step, or of all.", (args, variant) => ({ onTime: stepMap(args, variant) }), [step]),
      hardwareErrors: modbusOnly("Clears the recorded hardware errors.", () => ({ action: 0b1000 })),
    },
    commands: {
      lock: modbusOnly("Makes editing on the panel need the password again.", () => ({ action: 0b0001 })),
      resumeControl: modbusOnly("Returns from manual mode to automatic control.", () => ({ action: 0b0010 })),
      reinitialise: modbusOnly("Reinitialises the controller, which may return its settings to the factory's.", () => ({ action: 0b0100 })),
    },
  };
}
