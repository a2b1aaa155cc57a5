import { afterwards } from "../../model/fields";
import { between, ownAddress, suggestedBy } from "../../model/recognition/marks";
import { divided, flag, uint16, uint32LowFirst, within } from "../../model/registers/codecs";
import { clientFor, modbusAddressing } from "../../model/registers/map";
import { plainMap, registerModel, type RegisterReset, writingSingleWords } from "../../model/registers/model";
import { hundredths, type Part, part, register, setting, tenths, thousandths } from "../../model/registers/register";
import { wholeNumber } from "../../../base/parse";
import { ONLY_SIGNS } from "./remarks";

const inputs = plainMap("input", { maxRead: 10 });
const holdings = writingSingleWords({ ...inputs, table: "holding" });

const CLEAR_ENERGY = 0x42;
/** Any one meter answers to this, on a line of its own. */
const ANY_METER = 248;

const measured = (index: number, sample: number): Part =>
  part(0x0000, within(9, index, divided(uint16, 10)), { table: "input", sample });

const clearEnergy: RegisterReset = {
  description: "Sets the energy counter to zero.",
  changes: true,
  functionCode: CLEAR_ENERGY,
  clears: /Energy/,
  async run(session) {
    await clientFor(session).custom(
      [CLEAR_ENERGY],
      { head: [CLEAR_ENERGY], length: 4 },
      { changes: true, echo: "mirrored" },
    );
  },
};

// prettier-ignore
export const pzem = registerModel({
  id: "peacefair-pzem",
  maker: "Peacefair",
  label: "Peacefair PZEM-004T v3",
  soldAs: ["PZEM-014", "PZEM-016"],
  addressing: modbusAddressing({ highest: ANY_METER }),
  line: { baudRate: 9600 },
  map: inputs,
  recognisedBy: {
    ...suggestedBy(between(measured(7, 50), 45, 65, "frequency"), between(measured(0, 230), 70, 300, "voltage"), ownAddress(part(0x0002, uint16))),
    // The meters for direct current have eight registers.
    ruleOut: async (probe) =>
      !(await probe.read("input", 0x0000, 9)) && (await probe.read("input", 0x0000, 8)) ? "has the registers of a PZEM-003 or 017, which measure DC" : undefined,
  },
  values: [
    register("voltage", 0x0000, uint16, tenths),
    register("current", 0x0001, uint32LowFirst, thousandths),
    register("activePower", 0x0003, uint32LowFirst, tenths),
    register("activeEnergy", 0x0005, uint32LowFirst, thousandths),
    register("frequency", 0x0007, uint16, tenths),
    register("powerFactor", 0x0008, uint16, hundredths),
  ],
  groups: { status: [register("powerAlarm", 0x0009, flag(uint16), { label: "The power is over the alarm's threshold" })] },
  settings: [
    setting("powerAlarmThreshold", 0x0001, uint16, { label: "Threshold of the power alarm", unit: "W", rule: wholeNumber(0, 65_535), sample: 23_000 }),
    setting("address", 0x0002, uint16, { label: "Modbus address", rule: wholeNumber(1, 247), afterwards: afterwards.address }),
  ],
  settingsMap: holdings,
  resets: { energy: clearEnergy },
  activeEnergy: "import plus export, since nothing has a sign; its range ends at 9999.99 kWh",
  activeEnergyRises: true,
  checkedAgainst: "captures",
  notes: [
    "Export looks like import.",
    "Address 248 reaches any one meter that is alone on its line. Versions before 3 do not speak Modbus.",
    "That the PZEM-014 and 016 have the same table is not confirmed.",
    ONLY_SIGNS,
  ],
});
