// What the dialog of meter-input asks.
import { nameIn } from "../../lib/base/identity";
import { check, oneOf } from "../../lib/base/parse";
import { changeDevice, type Heard, heardBy } from "../types/input";
import { asProperties, type Properties } from "./routes";

export function heard({ path, properties }: Properties): { heard?: Heard } {
  return { heard: heardBy(nameIn(path), asProperties(properties)) };
}

export function decideOnDevice({ path, action, key }: Properties): object {
  const checked = check("The action", oneOf("forget", "promote"), action) as "forget" | "promote";
  changeDevice(nameIn(path), checked, typeof key === "string" ? key : "");
  return {};
}
