import { defaultLine } from "../../../transports/transport";
import type { Group } from "../../../model/definition";
import { field } from "../../../model/fields";
import { text } from "../../../model/registers/codecs";
import { clientFor, modbusAddressing } from "../../../model/registers/map";
import { registerModel } from "../../../model/registers/model";
import { pqt90Code, readCode } from "../identity";
import type { Analyser } from "./analyser";
import { calendar } from "./calendar";
import { checkedClockGroup, setClock } from "./clock";
import { tariffsGroup, totals, utilities } from "./energy";
import { eventsArchive } from "./events";
import { loadProfileArchive, logArchive, PROFILE_COUNT } from "./flash-archives";
import { LOG_COUNT, withFillNotice } from "./log-state";
import { extremesGroup, harmonicsGroup, liveTable, measurementsGroup } from "./measurements";
import { analyserMap, type Item, itemGroup, words } from "./memory";
import { calls, messagesGroup } from "./messages";
import { monthlyArchive } from "./monthly";
import { ALARM_AREA, moduleWord, outputItems, resetAlarms, setOutputs } from "./outputs";
import { fixedSettings, pqt90Settings, settingAreas } from "./pqt90-settings";
import { sharedInferred, sharedNotes } from "./remarks";
import { energyResets, resetEvents, resetExtremes, resetFlash, utilityResets } from "./resets";
import { pqt90Variables } from "./variables";
import { entryWriter } from "./writer";

const map = analyserMap(118);
const analyser: Analyser = { map, variables: pqt90Variables };
const live = liveTable(analyser, ["voltageAsymmetry", "voltage", "reactivePowerDemand"]);
const tariffs = tariffsGroup(analyser, 0x08e8);
const settings = pqt90Settings(analyser);
const REMOTE_OUTPUTS = [0x08d8];
const SERIAL_NUMBER = 0x0218;
const FIRMWARE_FRAME = [0x04, 0xff, 0xee, 0xdd, 0xcc];

const { modules, inputs } = moduleWord(
  "readUInt16BE",
  [
    ["hasInputModule", "Measuring module", 9],
    ["hasAnalogueOutputs12", "Module of analogue outputs 1 and 2", 10],
    ["hasAnalogueOutputs34", "Module of analogue outputs 3 and 4", 11],
  ],
  [
    ["inputActiveEnergy", "The kWh input", 12],
    ["inputReactiveEnergy", "The kvarh input", 13],
    ["inputTariff1", "Tariff input F1", 14],
    ["inputTariff2", "Tariff input F2", 2],
    ["inputGas", "The gas input", 15],
    ["inputWater", "The water input", 1],
  ],
);

// prettier-ignore
const sampleCounts: Item[] = [
  { ...field("logSamples", { label: "Samples in the log" }), needs: [LOG_COUNT], value: (image) => image.readUInt32LE(LOG_COUNT.start) },
  { ...field("loadProfileSamples", { label: "Samples in the load profile" }), needs: [PROFILE_COUNT], value: (image) => image.readUInt16LE(PROFILE_COUNT.start) },
];

const inMemory = itemGroup(map, [
  { ...field("serialNumber"), needs: [words(SERIAL_NUMBER)], value: (image) => `${image.readUInt16LE(SERIAL_NUMBER)}` },
  ...modules,
]);

/** The code and the firmware come by fixed frames, which only look like reads of the memory. */
const info: Group = {
  fields: [field("identificationCode", { label: "Identification code" }), field("firmware"), ...inMemory.fields],
  async read(session, wanted) {
    const client = clientFor(session, map);
    const wants = (name: string): boolean => wanted.some((each) => each.name === name);
    const stored = inMemory.fields.filter(({ name }) => wants(name));
    const { values } = await inMemory.read(session, stored);
    if (wants("identificationCode")) values.identificationCode = await readCode(client);
    if (wants("firmware")) {
      const reply = await client.custom(FIRMWARE_FRAME, { head: [0x04, 10], length: 15 }, { anonymous: true });
      values.firmware = text(5).decode(reply.subarray(3, -2));
    }
    return { values };
  },
};

export const pqt90 = registerModel({
  id: "pqt90",
  label: "PQT-90",
  addressing: modbusAddressing({ highest: 255, broadcast: true }),
  line: defaultLine,
  timeout: 700,
  pause: 10,
  map,
  recognisedBy: pqt90Code,
  groups: {
    measurements: measurementsGroup(analyser, live, [...totals, ...Object.values(utilities)]),
    tariffs,
    harmonics: harmonicsGroup(analyser, 0x0224),
    extremes: extremesGroup(analyser),
    status: withFillNotice(
      map,
      itemGroup(map, [...outputItems(analyser, REMOTE_OUTPUTS), ...inputs, ...sampleCounts], [ALARM_AREA]),
    ),
    info,
    settings: itemGroup(map, [...settings, ...fixedSettings], settingAreas),
    calendar: {
      ...itemGroup(map, calendar),
      description: "The seasons and the periods of the day that decide the tariff. They are written like settings.",
    },
    messages: messagesGroup(map),
    clock: checkedClockGroup(map),
  },
  write: entryWriter(map, [...settings, ...calendar], settingAreas),
  resets: {
    ...energyResets(analyser, tariffs),
    ...utilityResets(analyser),
    extremes: resetExtremes(analyser, true),
    alarms: resetAlarms(analyser),
    events: resetEvents(analyser, true),
    log: resetFlash(analyser),
  },
  commands: { setOutputs: setOutputs(analyser, REMOTE_OUTPUTS), setClock: { ...setClock(map), broadcast: true } },
  archives: {
    log: logArchive(analyser),
    loadProfile: loadProfileArchive(analyser),
    events: eventsArchive(analyser, live),
    monthly: monthlyArchive(analyser),
  },
  stream: calls,
  checkedAgainst: "examples",
  notes: [
    ...sharedNotes,
    "A full log is 2 MB, and takes nearly an hour at 9600 baud. A cursor or `msg.since` fetches only what is new. " +
      "Some Modbus TCP gateways do not pass function 80h, or its replies of 269 bytes: use a plain serial server then.",
    "A full log stops until the reset `log`. From 90 % on, the `status` group and every download of it have a `msg.notice`.",
    "`loggedVariables` and `logExtremes` can be written only while the log is empty. If they are changed on the keypad " +
      "and the log is kept, it is read in the layout that it began with: other samples are left out, with a `msg.notice`.",
    "Its RS232 port leaves the factory at 38400 baud, and its RS485 port at 9600.",
    "The load profile has no years. Each sample gets the latest year that does not put it more than a week after the " +
      "meter's clock, so one that is over a year old is dated too late.",
    "If `daylightSaving` is false, give the node a `timeZone` with a fixed offset, such as `Etc/GMT-1` for UTC+1.",
    "The reset `log` needs `msg.eraseLog = true`, since the document does not say what else in the flash it erases. " +
      "The alarm texts and phone numbers cannot be written back.",
    "`stream` needs the model `pqt90` and the meter's own address, also on RS232. The modem must answer by itself.",
    "`baudRate` and `parity` are only read: leave them out when you write the `settings` back.",
    "It answers nothing while someone is in its keypad's menus. The system's `powerFactor` has no `loadType`.",
  ],
  inferred: [
    ...sharedInferred,
    "Variable 11 is the system current, as in the live table; the table of codes calls it An.",
    "An event names its variable by its place in the live table, from 0, and not by the table of codes. " +
      "Only so is the example's 25 the reactive power that the document says it is.",
    "In `status`, the thresholds of an alarm on a power are `null`: their form there is not documented. `settings` has them.",
    "The harmonics start at 0224h, as in the map; the examples repeat the WM3's addresses.",
    "The RS485 rate has two codings that contradict each other, so it is only read, and 0 and 3 both read as 9600.",
    "A sample with extremes holds, for each variable, its code, average, maximum and minimum, as in the example.",
    "What a full load profile does is not documented. Either area of the flash is read in order, whether it has stopped " +
      "or overwrites its oldest samples, and whether its counter stays or runs on. " +
      "A counter below the area's size always means that so many samples are there, from the first page on.",
    "The event reset is sent with function 06, although its printed checksum is that of 04. It is confirmed by reading.",
    "A period of the calendar has 5 bits of hours and 6 of minutes, and its tariffs 1 to 4 are coded 0 to 3.",
    "The dates of the holidays are coded like those of winter, as in the text; the map gives them a period's bits.",
    "Settings of two words have the high one first. The installed powers have the form of every stored power, " +
      "`modemTimeout` counts ms, and the codes of `language` and `clockFormat` are the WM3's.",
    "Map and coding disagree on the check bits of an alarm's first word, which are left as they are, and on the " +
      "lowest `smsPassword`, which is taken as 1.",
    "`inputA2Use` and `inputsCountExport` are bits 8 and 9 at 2036h, where the document's wording is unclear.",
  ],
});
