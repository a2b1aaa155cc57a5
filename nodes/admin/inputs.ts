// What the dialog of meter-input asks. It shows other nodes' messages, so it needs the right to deploy.
import type { NodeAPI } from "node-red";
import { nameIn } from "../../lib/base/identity";
import { check, oneOf } from "../../lib/base/parse";
import { changeDevice, heardBy } from "../types/input";
import { addRoute, asProperties } from "./routes";

export function registerInputRoutes(RED: NodeAPI): void {
  addRoute(RED, "input-heard", "flows.write", ({ path, properties }) => ({
    heard: heardBy(nameIn(path), asProperties(properties)),
  }));
  addRoute(RED, "input-device", "flows.write", ({ path, action, key }) => {
    const checked = check("The action", oneOf("forget", "promote"), action) as "forget" | "promote";
    changeDevice(nameIn(path), checked, typeof key === "string" ? key : "");
    return {};
  });
}
