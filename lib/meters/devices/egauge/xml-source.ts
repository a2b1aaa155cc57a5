// An eGauge through its two CGI programs: `egauge` has the live values and `egauge-show` the stored ones.
import { type EgaugeClient, type Parameters, whole } from "../../protocols/egauge/client";
import { parseAs } from "../../protocols/egauge/documents";
import { asOnFirmware4, isSpeed, type Live, type TeamStatus } from "../../protocols/egauge/live";
import type { Stored } from "../../protocols/egauge/stored";
import { WebApi } from "../../protocols/egauge/web-api";
import type { Result, Session } from "../../model/definition";
import type { Spacing } from "./schedule";
import type { FileRequest, Head, Source } from "./source";

const LIVE = "cgi-bin/egauge";
const STORED = "cgi-bin/egauge-show";

function spaced(spacing?: Spacing): Parameters {
  return spacing ? { [spacing.unit]: true, s: spacing.every > 1 ? spacing.every - 1 : undefined } : {};
}

export class XmlSource implements Source {
  private readonly totals: boolean;
  private hasWebApi?: boolean;

  constructor(
    private readonly client: EgaugeClient,
    private readonly session: Session,
    private readonly compress: boolean,
  ) {
    this.totals = session.options.totals === true;
  }

  async live(format: "v1" | "legacy"): Promise<Live> {
    const noteam = this.session.options.team === false;
    return parseAs("live", await this.ask(LIVE, { v1: format === "v1", inst: true, tot: this.totals, noteam }));
  }

  async time(): Promise<number> {
    return (await this.live("v1")).time;
  }

  async status(): Promise<TeamStatus> {
    return parseAs("status", await this.ask(LIVE, { teamstat: true }));
  }

  identity(): Promise<Result> {
    return Promise.resolve({ values: {} });
  }

  async head(): Promise<Head> {
    const { rows, epoch, configuration, columns } = await this.stored({ m: true, n: 1 });
    return { newest: rows.at(-1)?.time, epoch, configuration, registerCount: columns.length };
  }

  rowAt(time: number): Promise<Stored> {
    return this.stored({ m: true, n: 1, f: time });
  }

  rows(times: readonly number[], spacing?: Spacing): Promise<Stored> {
    if (!spacing) return this.stored({ T: times.toReversed().join(",") });
    return this.stored({ ...spaced(spacing), n: times.length, f: times.at(-1), t: times[0] });
  }

  async secondsUntil(time: number): Promise<number | undefined> {
    return (await this.stored({ m: true, n: 1, w: time })).wait;
  }

  file({ format, spacing, zone, from, to }: FileRequest): AsyncIterable<Buffer> {
    const form =
      format === "csv" ? { c: true, a: this.totals, ...spaced(spacing), Z: zone === "device" || zone } : { b: true };
    const parameters = { ...form, f: to, t: from };
    return this.client.request({ path: STORED, parameters, file: true }, this.session.signal);
  }

  private ask(path: string, parameters: Parameters): Promise<Buffer> {
    return whole(this.client.request({ path, parameters }, this.session.signal));
  }

  /** XML does not name the firmware, on which a speed's scale depends. Only firmware 4 has the WebAPI. */
  private async stored(parameters: Parameters): Promise<Stored> {
    const document = parseAs("stored", await this.ask(STORED, { a: this.totals, C: this.compress, ...parameters }));
    if (!document.columns.some((column) => isSpeed(column) && !column.thousandths)) return document;
    this.hasWebApi ??= await new WebApi(this.client).exists(this.session.signal);
    return this.hasWebApi ? { ...document, columns: asOnFirmware4(document.columns) } : document;
  }
}
