// The groups that can only be read.
import { numberOf, type Packet } from "../../protocols/wattsup/packets";
import type { Field, Group, Session } from "../../model/definition";
import { field } from "../../model/fields";
import type { ModelId } from "./record";
import { askFor, readHeader, readLogging, readRecordLimit } from "./state";

const VARIANTS = ["Standard", "PRO", "ES", ".Net", "Blind Module"];

const header = field("header", { label: "The meter's own names for its fields" });

async function headerText(model: ModelId, session: Session): Promise<string | null> {
  return (await readHeader(model, session))?.join(", ") ?? null;
}

export const infoGroups: Record<ModelId, Group> = {
  classic: {
    fields: [header],
    read: async (session) => ({ values: { header: await headerText("classic", session) } }),
  },
  pro: {
    fields: [
      field("variant", { label: "Variant" }),
      field("firmware"),
      field("firmwareBuild", { label: "When the firmware was built", description: "Year, month, day, hour, minute." }),
      field("hardware", { label: "Hardware version" }),
      field("memoryBytes", { label: "Bytes of logging memory" }),
      header,
    ],
    async read(session) {
      const names = await headerText("pro", session);
      const [variant, memory, major, minor, firmware, revision, built] = await askFor(session, ["V", "R"], "v", 8);
      return {
        values: {
          variant: VARIANTS[numberOf(variant) ?? -1] ?? null,
          firmware: `${firmware}.${revision}`,
          firmwareBuild: built ?? null,
          hardware: `${major}.${minor}`,
          memoryBytes: numberOf(memory),
          header: names,
        },
      };
    },
  },
};

export const statusGroups: Record<ModelId, Group> = {
  classic: {
    fields: [field("timeStamp", { label: "The meter's time stamp", description: "As the meter counts it." })],
    read: async (session) => ({ values: { timeStamp: (await readLogging("classic", session)).timeStamp } }),
  },
  pro: {
    fields: [
      field("loggingMode", {
        label: "Logging",
        description: "internal, external, or full: stopped for lack of memory.",
      }),
      field("recordLimit", { label: "Records that the log can hold" }),
    ],
    read: async (session) => ({
      values: {
        loggingMode: (await readLogging("pro", session)).mode ?? null,
        recordLimit: await readRecordLimit(session),
      },
    }),
  },
};

/** The name follows from the label: `Low current gain` gives `lowCurrentGain`. */
function factor(label: string): Field {
  const name = label.replace(/ (.)/g, (_, first: string) => first.toUpperCase());
  return field(name.charAt(0).toLowerCase() + name.slice(1), { label });
}

// prettier-ignore
const perFrequency = [
  "Calibrated", "Counts per volt", "Current RMS offset", "Voltage RMS offset", "Channel 1 offset", "Channel 2 offset",
  "Power slope", "Power offset", "Apparent upper slope", "Apparent upper offset", "Apparent middle point",
  "Apparent lower slope", "Apparent lower offset", "Apparent low point", "Current upper slope", "Current upper offset",
  "Current middle point", "Current lower slope", "Current lower offset", "Current low point", "Current idle bias",
  "Power idle bias", "Apparent idle bias",
];

// prettier-ignore
const factors: Record<ModelId, string[]> = {
  classic: [
    "Calibration flags", "Sample count", "Voltage gain", "Voltage bias", "Current gain", "Current bias", "Current offset",
    "Low current gain", "Low current bias", "Low current offset", "Power gain", "Power offset", "Low power gain",
    "Low power offset",
  ],
  pro: [
    "Calibration edition", "Calibration layout",
    ...[50, 60].flatMap((hertz) => perFrequency.map((label) => `${label} at ${hertz} Hz`)),
  ],
};

/** The document's example has a capital letter, unlike its table. */
const isCalibration = ({ command, args }: Packet): boolean => command.toLowerCase() === "f" && args.length > 0;

export function calibrationGroup(model: ModelId): Group {
  const fields = factors[model].map(factor);
  return {
    description: "The factory's calibration, in the meter's own numbers.",
    fields,
    async read(session) {
      const args = await askFor(session, ["F", "R"], isCalibration, fields.length);
      return { values: Object.fromEntries(fields.map(({ name }, index) => [name, numberOf(args[index])])) };
    },
  };
}
