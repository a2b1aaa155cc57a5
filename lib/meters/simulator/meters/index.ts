import { families } from "../../devices";
import type { Family } from "../../model/definition";
import { modbusSlave } from "../modbus-slave";
import type { VirtualModels } from "../virtual-meter";
import { brultech } from "./brultech";
import { contrel } from "./contrel";
import { eastron } from "./eastron";
import { egauge } from "./egauge";
import { esmart } from "./esmart";
import { tableSlave } from "./from-table";
import { gavazzi } from "./gavazzi";
import { mbus } from "./mbus";
import { modbus } from "./modbus";
import { novar } from "./novar";
import { pentametric } from "./pentametric";
import { utility } from "./utility";
import { wattsup } from "./wattsup";

/** By family, then by model: those that are written from the documents, for behaviour that no table tells. */
const writtenOut: Readonly<Record<string, VirtualModels>> = {
  eastron,
  gavazzi,
  contrel,
  novar,
  mbus,
  wattsup,
  brultech,
  pentametric,
  esmart,
  egauge,
  modbus,
  utility,
};

function fromTables({ models }: Family): VirtualModels {
  const tabular = models.filter(({ groups }) => groups.measurements && "rows" in groups.measurements);
  return Object.fromEntries(
    tabular.map((model) => [model.id, ({ address }) => modbusSlave(tableSlave(model, Number(address)))]),
  );
}

export const virtualMeters: Readonly<Record<string, VirtualModels>> = Object.fromEntries(
  families.map((family) => [family.id, { ...fromTables(family), ...writtenOut[family.id] }]),
);
