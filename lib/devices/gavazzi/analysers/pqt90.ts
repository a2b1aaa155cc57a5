import { defaultLine } from "../../../transports/transport";
import type { Model } from "../../definition";
import { modbusAddressing } from "../../registers/map";
import { verifyAs } from "../identity";
import { tariffsGroup, totals, utilities } from "./energy";
import { extremesGroup, harmonicsGroup, instantaneous, LIVE_AREA } from "./measurements";
import { type Analyser, analyserMap, itemGroup } from "./memory";
import { pqt90Variables } from "./variables";

const map = analyserMap(118);
const analyser: Analyser = { map, variables: pqt90Variables };
const live = instantaneous(analyser, ["voltageAsymmetry", "voltage", "reactivePowerDemand"]);

export const pqt90: Model = {
  id: "pqt90",
  label: "PQT-90",
  protocol: "modbus",
  addressing: modbusAddressing({ highest: 255, broadcast: true }),
  line: defaultLine,
  timeout: 700,
  pause: 10,
  verify: verifyAs("pqt90"),
  groups: {
    measurements: itemGroup(map, [...live, ...totals, ...Object.values(utilities)], [LIVE_AREA]),
    tariffs: tariffsGroup(analyser, 0x08e8),
    harmonics: harmonicsGroup(analyser, 0x0224),
    extremes: extremesGroup(analyser),
  },
  checkedAgainst: "examples",
};
