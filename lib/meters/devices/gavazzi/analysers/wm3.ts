import { defaultLine } from "../../../transports/transport";
import { afterwards } from "../../../model/fields";
import { echoCommand, modbusAddressing } from "../../../model/registers/map";
import { registerModel } from "../../../model/registers/model";
import { wm3Refusal } from "../identity";
import type { Analyser } from "./analyser";
import { checkedClockGroup, setClock } from "./clock";
import { tariffsGroup, totals } from "./energy";
import { CHECK_0101, option } from "./entries";
import { eventsArchive } from "./events";
import { extremesGroup, harmonicsGroup, liveTable, measurementsGroup } from "./measurements";
import { analyserMap, itemGroup, words } from "./memory";
import { monthlyArchive } from "./monthly";
import { ALARM_AREA, moduleWord, outputItems, resetAlarms, setOutputs } from "./outputs";
import { sharedInferred, sharedNotes } from "./remarks";
import { energyResets, resetEvents, resetExtremes } from "./resets";
import { alarms, analogueOutputs, general, languages, outputModes, pulseOutputs } from "./settings";
import { wm3Variables } from "./variables";
import { wm3Marks } from "./wm3-identity";
import { entryWriter } from "./writer";

const map = analyserMap(120, wm3Refusal);
const analyser: Analyser = { map, variables: wm3Variables, narrowAlarms: true };
const tariffs = tariffsGroup(analyser, 0x08ec);
/** The document's text gives the first address, and its table the second. */
const REMOTE_OUTPUTS = [0x08d8, 0x08dc];

const { modules, inputs } = moduleWord(
  "readUInt16LE",
  [
    ["hasInputModule", "Input module", 0],
    ["hasAnalogueOutputs12", "Module of analogue outputs 1 and 2", 1],
    ["hasAnalogueOutputs34", "Module of analogue outputs 3 and 4", 2],
  ],
  [1, 2, 3].map((n) => [`input${n}`, `Input ${n}`, 11 + n]),
);

// prettier-ignore
const settings = [
  ...general(analyser),
  option("baudRate", 0x2016, [1200, 2400, 4800, 9600], { label: "Baud rate of the RS485 port", afterwards: afterwards.baudRate, moves: true }),
  option("parity", 0x2018, ["none", "even", "odd"], { label: "Parity of the RS485 port", afterwards: (parity) => afterwards.framing(`${parity} and 1`), moves: true }),
  option("language", 0x202a, languages, { label: "Language", check: CHECK_0101 }),
  ...alarms(analyser, { second: ["Hysteresis", "hysteresis"] }),
  ...pulseOutputs,
  ...outputModes(["pulse", "diagnostic", "alarm", "remote"]),
  ...analogueOutputs(analyser, 0x2080),
];
const settingAreas = [words(0x2000, 0x34), words(0x2080, 0x34)];

export const wm3 = registerModel({
  id: "wm3",
  label: "WM3-96",
  addressing: modbusAddressing({ highest: 255, broadcast: true }),
  line: defaultLine,
  timeout: 700,
  pause: 10,
  map,
  recognisedBy: wm3Marks,
  groups: {
    measurements: measurementsGroup(analyser, liveTable(analyser, ["voltageAsymmetry", "voltage"]), totals),
    tariffs,
    harmonics: harmonicsGroup(analyser, 0x0220),
    extremes: extremesGroup(analyser),
    status: itemGroup(map, [...outputItems(analyser, REMOTE_OUTPUTS), ...inputs], [ALARM_AREA]),
    info: itemGroup(map, modules),
    settings: itemGroup(map, settings, settingAreas),
    clock: checkedClockGroup(map),
  },
  write: entryWriter(map, settings, settingAreas),
  resets: {
    ...energyResets(analyser, tariffs),
    extremes: resetExtremes(analyser, false),
    alarms: resetAlarms(analyser),
    events: resetEvents(analyser, false),
  },
  commands: {
    setOutputs: setOutputs(analyser, REMOTE_OUTPUTS),
    setClock: setClock(map),
    // Its document knows the echo test with one word only.
    echo: { ...echoCommand(map), arguments: [] },
  },
  archives: { events: eventsArchive(analyser, wm3Variables), monthly: monthlyArchive(analyser) },
  checkedAgainst: "examples",
  notes: [
    "It has no identification code, so `auto` cannot find it. A meter that has another model's code is refused, and " +
      "so is one that has neither the WM3's own exception reply nor the check bits of its settings.",
    ...sharedNotes,
    "The clock and the archives need the clock module. `setClock` cannot be broadcast, since it must be read back.",
    "The reset `extremes` clears the maxima only. Clear the minima on the keypad.",
    "The reset `events` clears each event with a write of its own, and so holds the line for over a minute if the log is full.",
    "The document gives two addresses for the remote outputs. `setOutputs` writes where the output's state shows, and " +
      "refuses if that is both places or neither, or if the output's mode is not `remote`.",
    "An alarm on a power is read and written in W, var or VA, up to 16,383 steps of the meter's scale. " +
      "`alarm1SetPointRaw` and `alarm1HysteresisRaw` give the counts as stored, and stand alone if the meter gives no valid scale.",
  ],
  inferred: [
    ...sharedInferred,
    "The power of an alarm counts in the scale of the live powers, as its voltages and currents do: its check bits leave " +
      "no room for the form of other stored powers. Before you rely on such an alarm, compare it with the display once.",
    "The clock is written as it is read, and as on the PQT-90. The document says only that it can be written.",
    "An event names its variable by the table of codes, as the text says. The document's example fits neither that " +
      "table nor the live table's order, so compare an event with the display once.",
    "In `status`, an output is `remote` if it has no other use, and a state shows at either of the document's two addresses.",
    "Output type 3, which the document leaves out, is `remote`, and the bits of `loggedEvents` are the PQT-90's.",
    "The parity codes 0, 1 and 2 are none, even and odd, in the order in which the document names them.",
    "An event is erased by zeroing its first word, the address that the document lists.",
  ],
});
