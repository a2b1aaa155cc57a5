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
import type { Family } from "../model/definition";
import { withRecognition } from "../model/recognition/checks";

/** Every family, in the palette's order. */
export const families: readonly Family[] = withRecognition([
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
]);
