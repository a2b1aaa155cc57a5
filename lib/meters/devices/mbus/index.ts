import type { Family } from "../../model/definition";
import { auto } from "./auto";
import { calor40 } from "./calor40";
import { contrelEmm } from "./contrel-emm";
import { generic } from "./generic";
import { gm3d } from "./gm3d";
import { kmb } from "./kmb";
import { seneca32a } from "./seneca-32a";
import { vmuB } from "./vmu-b";

export const mbus: Family = {
  id: "mbus",
  label: "M-Bus",
  description: "Any wired M-Bus meter for heat, water, gas or electricity, and six makers' meters by name.",
  models: [auto, generic, vmuB, gm3d, seneca32a, kmb, contrelEmm, calor40],
};
