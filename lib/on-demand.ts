// What most sites never use is loaded when it is first needed, so that Node-RED starts sooner and stays smaller.
import type * as Http from "node:http";
import type * as Https from "node:https";
import { createRequire } from "node:module";
import type * as Luxon from "luxon";
import type * as MbusScan from "./devices/mbus/scan";
import type * as Importer from "./import";
import type * as Simulator from "./simulator";

const load = <T>(name: string): T => createRequire(__filename)(name) as T;

/** Stands in for a module, or for a class's static members, until one of them is used. */
function lazily<T extends object>(fetch: () => T): T {
  let loaded: T | undefined;
  return new Proxy({} as T, { get: (_, name) => Reflect.get((loaded ??= fetch()), name) });
}

export const DateTime = lazily(() => load<typeof Luxon>("luxon").DateTime);
export type DateTime<Valid extends boolean = boolean> = Luxon.DateTime<Valid>;
export const IANAZone = lazily(() => load<typeof Luxon>("luxon").IANAZone);

export const http = lazily(() => load<typeof Http>("node:http"));
export const https = lazily(() => load<typeof Https>("node:https"));
export const mbusScan = lazily(() => load<typeof MbusScan>("./devices/mbus/scan"));
export const simulator = lazily(() => load<typeof Simulator>("./simulator"));
export const importer = lazily(() => load<typeof Importer>("./import"));
