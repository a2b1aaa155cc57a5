import { defaultLine } from "../../../transports/transport";
import type { Model } from "../../definition";
import { echoCommand, modbusAddressing } from "../../registers/map";
import { tariffsGroup, totals } from "./energy";
import { extremesGroup, harmonicsGroup, instantaneous, LIVE_AREA } from "./measurements";
import { type Analyser, analyserMap, itemGroup } from "./memory";
import { wm3Variables } from "./variables";
import { verifyWm3 } from "./wm3-identity";

const map = analyserMap(120, (unit) => ({ head: [unit, 0x88], length: 8 }));
const analyser: Analyser = { map, variables: wm3Variables };

export const wm3: Model = {
  id: "wm3",
  label: "WM3-96",
  protocol: "modbus",
  addressing: modbusAddressing({ highest: 255, broadcast: true }),
  line: defaultLine,
  timeout: 700,
  pause: 10,
  verify: (session) => verifyWm3(session, map),
  groups: {
    measurements: itemGroup(map, [...instantaneous(analyser, ["voltageAsymmetry", "voltage"]), ...totals], [LIVE_AREA]),
    tariffs: tariffsGroup(analyser, 0x08ec),
    harmonics: harmonicsGroup(analyser, 0x0220),
    extremes: extremesGroup(analyser),
  },
  // Its document knows the echo test with one word only.
  commands: { echo: { ...echoCommand(map), arguments: [] } },
  checkedAgainst: "examples",
};
