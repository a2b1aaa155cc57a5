import type { VirtualModels } from "../virtual-meter";
import { brultech } from "./brultech";
import { contrel } from "./contrel";
import { eastron } from "./eastron";
import { egauge } from "./egauge";
import { esmart } from "./esmart";
import { gavazzi } from "./gavazzi";
import { mbus } from "./mbus";
import { modbus } from "./modbus";
import { novar } from "./novar";
import { pentametric } from "./pentametric";
import { wattsup } from "./wattsup";

/** By family, then by model. They are written from the documents, and share no table with the drivers. */
export const virtualMeters: Readonly<Record<string, VirtualModels>> = {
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
};
