// A model is data. One definition yields the checks, the editor's choices, the help and the reference page.
import type { LineSettings } from "../transports/transport";
import type {
  Action,
  Addressing,
  Archive,
  Context,
  Group,
  Option,
  Options,
  Result,
  Session,
  Stream,
  Writer,
} from "./driver";
import type { Detection, Recognition } from "./recognition/marks";

export type * from "./driver";

export interface Model {
  id: string;
  label: string;
  /** Where its family holds several makers. The label then starts with it. */
  maker?: string;
  /** Other names under which it is sold, or of meters that have its map. */
  soldAs?: readonly string[];
  /** Devices with the same protocol share an address space. Only `modbus` passes a gateway; `http` needs no bus. */
  protocol: string;
  /** Absent for a device that is alone on its line. */
  addressing?: Addressing;
  /** As it leaves the factory. */
  line?: LineSettings;
  /** No source confirms `line`, so it is only a hint. */
  lineIsUnconfirmed?: boolean;
  /** Line settings that an option or the device itself dictates, whatever the bus has. */
  fixedLine?: Partial<LineSettings>;
  /** The documented maximum plus a margin, in ms. */
  timeout: number | ((line: LineSettings) => number);
  pause?: number;
  options?: readonly Option[];
  /** The model as these options shape it. */
  configure?(options: Options): Model;
  /**
   * For a Modbus model, to find its values in another master's replies: `stride` is 2 where addresses count bytes, and
   * `eitherTable` is set where functions 03 and 04 read the same registers.
   */
  registers?: { stride?: number; eitherTable?: boolean };
  /** For a Modbus model: what shows it. `verify`, `auto` and the scan follow from this. */
  recognisedBy?: Recognition;
  /** For the `auto` of a Modbus family, from which `detect` follows. */
  detection?: Detection;
  /** For `auto`: which model is there. It is asked whenever this definition has no such operation itself. */
  detect?(session: Session): Promise<Model>;
  /**
   * Throws `MISMATCH` if the device is another model. Runs before every change, and before reads now and then.
   * It returns a doubt, in a sentence, where the device shows neither: a read then has a notice, and a change is refused.
   */
  verify?(session: Session): Promise<string | void>;
  /** Its replies say what it is, so reads need no `verify`. */
  verifiesAsItReads?: boolean;
  /** The values for the node's status; the first that is there is shown. */
  main?: readonly string[];
  groups: Readonly<Record<string, Group>>;
  /** For Read now: reads the measurements, on whichever line settings give them. */
  findLine?(session: Session): Promise<Result>;
  write?: Writer;
  resets?: Readonly<Record<string, Action>>;
  commands?: Readonly<Record<string, Action>>;
  archives?: Readonly<Record<string, Archive>>;
  stream?: Stream;
  /** `run` yields nothing where it needs a second packet to tell. */
  decode?: { description: string; run(payload: unknown, context: Context): Result[] };
  /** For its page: what a user should know, and what was inferred with no hardware to confirm it. */
  notes?: readonly string[];
  inferred?: readonly string[];
  /** What `activeEnergy` counts, to complete "activeEnergy is …": makers mean a net value, a sum or import by it. */
  activeEnergy?: string;
  /** Its `activeEnergy` can only rise, whatever its settings, so a fall is never booked as energy fed back. */
  activeEnergyRises?: boolean;
  /** Real devices' recorded traffic, the vendor's worked examples or only its tables, several other programs, or one. */
  checkedAgainst?: "captures" | "examples" | "tables" | "programs" | "program";
}

export interface Family {
  /** The node's type is `meter-<id>`. */
  id: string;
  label: string;
  description: string;
  /** The first is the default. */
  models: readonly [Model, ...Model[]];
  /** What a new node starts with, where that is not the default. */
  initialModel?: string;
}
