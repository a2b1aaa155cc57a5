// What several forms have in common.
import type { Row } from "../form-spec";

export const baudRates = [300, 1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200];

export const name: Row = { name: "name", label: "Name", icon: "tag", blank: "Name" };
export const bus: Row = { name: "bus", label: "Bus", icon: "random", input: "config", configType: "meter-bus" };
