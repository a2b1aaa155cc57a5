import { float32, magnitude } from "../../model/registers/codecs";
import { plainMap, registerModel } from "../../model/registers/model";
import { register } from "../../model/registers/register";
import { NO_MARKS, NOT_STATED } from "./remarks";

export const ddm18sd = registerModel({
  id: "ddm18sd",
  maker: "DDM",
  label: "DDM18SD",
  line: { baudRate: 9600, parity: "even" },
  lineIsUnconfirmed: true,
  map: plainMap("input"),
  values: [
    register("voltage", 0x0000, float32),
    register("current", 0x0008, float32),
    register("activePower", 0x0012, float32),
    register("reactivePower", 0x001a, float32),
    register("powerFactor", 0x002a, magnitude(float32)),
    register("frequency", 0x0036, float32),
    register("activeEnergy", 0x0100, float32),
    register("reactiveEnergy", 0x0400, float32),
  ],
  activeEnergy: NOT_STATED,
  checkedAgainst: "programs",
  notes: [NO_MARKS],
});
