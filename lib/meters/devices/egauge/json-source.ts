// An eGauge through its JSON WebAPI.
import { hasCode, invalid } from "../../../base/errors";
import { isRecord } from "../../../base/parse";
import { HOUR } from "../../../base/time";
import type { Parameters } from "../../protocols/egauge/client";
import { liveIn, type Reply, seconds, storedIn, teamStatusIn, timeOf } from "../../protocols/egauge/json";
import type { Live, TeamStatus } from "../../protocols/egauge/live";
import type { Stored } from "../../protocols/egauge/stored";
import { MissingRight, type WebApi } from "../../protocols/egauge/web-api";
import { garbled } from "../../protocols/egauge/xml";
import type { Result, Session, Values } from "../../model/definition";
import type { Spacing } from "./schedule";
import type { FileRequest, Head, Source } from "./source";

const LONGEST_TEXT = 100;
/** In ms. To learn that a right is missing takes a login, so it is not found out anew for each download. */
const DENIAL_LASTS = HOUR;

const textIn = (value: unknown): string | null => (typeof value === "string" ? value.slice(0, LONGEST_TEXT) : null);

/** Days differ in length, which only the step with a unit allows for. It needs firmware 4.6. */
function stepOf({ unit, every }: Spacing = { unit: "m", every: 1 }): string {
  return unit === "d" ? `${every}d` : String(every * (unit === "h" ? 3600 : 60));
}

export class JsonSource implements Source {
  readonly liveNotice?: string;
  /** Without `raw` the counters would start at the epoch, unlike XML's, and jump when the owner moves that. */
  private readonly columns: Parameters;
  private epoch?: number;

  constructor(
    private readonly api: WebApi,
    private readonly session: Session,
  ) {
    const { totals, team } = session.options;
    this.columns = { raw: true, virtual: totals === true && "value" };
    if (team === false) this.liveNotice = "The JSON interface cannot leave out the remote registers.";
  }

  async live(format: "v1" | "legacy"): Promise<Live> {
    if (format === "legacy") {
      throw invalid("Only the XML interface has the legacy format, and this is JSON. Set liveFormat to v1.");
    }
    return liveIn(await this.get("register", { rate: true, ...this.columns, time: "now" }));
  }

  async time(): Promise<number> {
    return timeOf(await this.get("register", { reg: "none" }));
  }

  async status(): Promise<TeamStatus> {
    return teamStatusIn(await this.get("sys/team"));
  }

  async identity(): Promise<Result> {
    const values: Values = { serialNumber: null, variant: null, firmware: null, hardware: null };
    try {
      values.serialNumber = textIn((await this.get("sys/sn")).result);
      values.variant = textIn((await this.get("sys/model")).result);
      const { result } = await this.get("sys/version");
      if (isRecord(result)) [values.firmware, values.hardware] = [textIn(result.firmware), textIn(result.hardware)];
    } catch (error) {
      if (!(error instanceof MissingRight) && !hasCode(error, "REFUSED")) throw error;
      return { values, notice: `Some of the eGauge's details are missing: ${error.message}` };
    }
    return { values };
  }

  /** `now` lies among the rows of a second, so the newest minute row is the whole minute before it. */
  async head(): Promise<Head> {
    const { rows, configuration, columns } = await this.stored("now");
    const now = rows.at(-1)?.time;
    this.epoch ??= await this.readEpoch();
    return { newest: now && now - (now % 60), epoch: this.epoch, configuration, registerCount: columns.length };
  }

  rowAt(time: number): Promise<Stored> {
    return this.rows([time]);
  }

  /** What the device answers for a time before its epoch is not known, so none is asked for. */
  async rows(times: readonly number[], spacing?: Spacing): Promise<Stored> {
    const served = times.filter((time) => time >= (this.epoch ?? 0));
    if (served.length === 0) return { kind: "stored", columns: [], rows: [] };
    if (!spacing || served.length === 1) return this.stored(served.toReversed().join(","));
    return this.stored(`${served[0]}:${stepOf(spacing)}:${served.at(-1)}`);
  }

  async secondsUntil(time: number): Promise<number | undefined> {
    const wait = time - (await this.time());
    return wait > 0 ? wait : undefined;
  }

  file({ format, spacing, zone, from, to }: FileRequest): AsyncIterable<Buffer> {
    const timeForm = zone === undefined ? "UTC0;%s" : zone !== "device" && `${zone};%F %T`;
    const form = format === "csv" ? { ...this.columns, format, ts: timeForm } : { raw: true, format };
    return this.api.file({ ...form, time: `${from}:${stepOf(spacing)}:${to}` }, this.session.signal);
  }

  private get(path: string, parameters: Parameters = {}): Promise<Reply> {
    return this.api.get(path, parameters, this.session.signal);
  }

  private async stored(time: string): Promise<Stored> {
    return storedIn(await this.get("register", { ...this.columns, time }));
  }

  /** The setting is exact, but needs a right. The time of the epoch's row needs none, but may be up to a day earlier. */
  private async readEpoch(): Promise<number> {
    const { memory } = this.session;
    if (performance.now() >= Number(memory.get("epoch denied until") ?? 0)) {
      try {
        return Math.ceil(seconds("the epoch", (await this.get("config/db/epoch")).result));
      } catch (error) {
        if (!hasCode(error, "AUTH", "REFUSED")) throw error;
        memory.set("epoch denied until", performance.now() + DENIAL_LASTS);
      }
    }
    const [oldest] = (await this.stored("epoch")).rows;
    if (!oldest) throw garbled("it does not say when its recording began");
    return Math.floor(oldest.time);
  }
}
