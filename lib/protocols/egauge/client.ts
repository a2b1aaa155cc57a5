// The eGauge's two queries.
import { cancelled, invalid } from "../../errors";
import { nextTurn } from "../../time";
import { SIMULATOR } from "../http/address";
import { HttpClient, type HttpSettings, type Limits } from "../http/client";

export const LARGEST_DOCUMENT = 4_000_000;
const EXPORT_LIMITS: Limits = { bytes: 2_000_000_000, time: 6 * 3_600_000 };

/** `egauge` has the live values and `egauge-show` the stored ones. */
export type Program = "egauge" | "egauge-show";
/** True is a parameter without a value; false and undefined are left out. */
export type Parameters = Record<string, string | number | boolean | undefined>;
export type SimulatedDevice = (url: URL) => Iterable<string>;

let simulated: SimulatedDevice | undefined;

/** Sets what answers at `url: "simulator"`, with no port. */
export function simulateEgauge(device: SimulatedDevice): void {
  simulated = device;
}

export class EgaugeClient {
  private readonly http: HttpClient;
  private readonly base: URL;

  /** `url` may be that of one of the device's pages, as copied from a browser. */
  constructor(
    url: URL,
    private readonly settings: HttpSettings,
  ) {
    this.http = new HttpClient(settings);
    this.base = new URL(url);
    this.base.pathname = url.pathname.replace(/\/cgi-bin(\/.*)?$|(\/[a-z]{2}_[A-Z]{2})?\/[^/]*\.html$|\/$/, "") + "/";
  }

  async document(program: Program, parameters: Parameters, signal: AbortSignal): Promise<Buffer> {
    const limits = { bytes: LARGEST_DOCUMENT, time: this.settings.timeout };
    const pieces: Buffer[] = [];
    for await (const piece of this.get(program, parameters, limits, signal)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  /** Stored data as a file, which may be too large to hold. */
  file(parameters: Parameters, signal: AbortSignal): AsyncGenerator<Buffer> {
    return this.get("egauge-show", parameters, EXPORT_LIMITS, signal);
  }

  private async *get(
    program: Program,
    parameters: Parameters,
    limits: Limits,
    signal: AbortSignal,
  ): AsyncGenerator<Buffer> {
    const query = Object.entries(parameters).flatMap(([name, value]) => {
      if (value === undefined || value === false) return [];
      return value === true ? name : `${name}=${encodeURIComponent(value).replaceAll("%2C", ",")}`;
    });
    const url = new URL(`cgi-bin/${program}?${query.join("&")}`, this.base);
    if (url.protocol !== `${SIMULATOR}:`) return yield* this.http.get(url, limits, signal);
    if (!simulated) throw invalid("The simulator is not loaded.");
    for (const piece of simulated(url)) {
      await nextTurn();
      if (signal.aborted) throw cancelled();
      yield Buffer.from(piece);
    }
  }
}
