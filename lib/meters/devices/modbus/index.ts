import type { Family, Model } from "../../model/definition";
import { modbusAddressing } from "../../model/registers/map";
import { abb } from "./abb";
import { adw300 } from "./acrel";
import { mpm3pm } from "./bernecker";
import { ds100, ws100 } from "./bg-etech";
import { ddsu666, dtsu666 } from "./chint";
import { ddm18sd } from "./ddm";
import { dvh4013 } from "./dzg";
import { dsz15, dsz16 } from "./eltako";
import { finder7m24, finder7m38 } from "./finder";
import { generic } from "./generic";
import { pro380, wago879 } from "./inepro";
import { froniusTs65a, huaweiDtsu666h, sungrowDtsu666 } from "./inverter-meters";
import { janitzaB23, umg } from "./janitza";
import { dmg, pac1600 } from "./lovato";
import { orno504, orno514, orno516, orno525 } from "./orno";
import { pzem } from "./peacefair";
import { ale3 } from "./sbc";
import { iem3000, pm3200, pm5000 } from "./schneider";
import { pac2200, pac3200 } from "./siemens";
import { countisE23 } from "./socomec";
import { sunspec } from "./sunspec";
import { wattNode } from "./wattnode";

// prettier-ignore
const makers = [
  abb,
  adw300,
  mpm3pm,
  ds100, ws100,
  ddsu666, dtsu666,
  ddm18sd,
  dvh4013,
  dsz15, dsz16,
  finder7m24, finder7m38,
  froniusTs65a,
  huaweiDtsu666h,
  pro380,
  janitzaB23, umg,
  dmg,
  orno504, orno514, orno516, orno525,
  pzem,
  ale3,
  iem3000, pm3200, pm5000,
  pac1600, pac2200, pac3200,
  countisE23,
  sungrowDtsu666,
  sunspec,
  wago879,
  wattNode,
];

const auto: Model = {
  id: "auto",
  label: "Detect the model",
  protocol: "modbus",
  addressing: modbusAddressing({ highest: 255 }),
  timeout: 1000,
  groups: {},
  detection: {
    opening: (probe) => probe.read("holding", 0x0000, 4),
    guesses: true,
    advice: "Choose its model, or give its register table.",
  },
  notes: [
    "A meter that can show what it is gets that model. One that shows only signs is read with a notice, and cannot be changed, until you choose the model.",
    "Many meters have no marks at all. Their pages say so; choose those by hand.",
  ],
};

export const modbus: Family = {
  id: "modbus",
  label: "Modbus",
  description: "Modbus meters of many makers, and any other from a table of its registers.",
  models: [generic, auto, ...makers],
};
