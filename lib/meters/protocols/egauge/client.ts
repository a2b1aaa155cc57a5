// Requests to an eGauge's web server, or to the simulated one.
import { cancelled } from "../../../base/errors";
import { HOUR, nextTurn } from "../../../base/time";
import { SIMULATOR } from "../http/address";
import { type ApiCall, HttpClient, type HttpSettings, type Limits } from "../http/client";
import { LARGEST_DOCUMENT } from "./limits";

const FILE_LIMITS: Limits = { bytes: 2_000_000_000, time: 6 * HOUR };

/** True is a parameter without a value; false and undefined are left out. */
export type Parameters = Record<string, string | number | boolean | undefined>;

export interface Query {
  path: string;
  parameters?: Parameters;
  /** The reply is a file, which may be too large to hold. */
  file?: boolean;
}

/** The one import that runs upwards: a virtual eGauge is on no bus, so nothing else would load it. */
const simulator = (): { answer(url: URL): Iterable<string> } => require("../../simulator/meters/egauge");

export async function whole(body: AsyncIterable<Buffer>): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for await (const piece of body) pieces.push(piece);
  return Buffer.concat(pieces);
}

export class EgaugeClient {
  private readonly http: HttpClient;
  readonly base: URL;

  /** `url` may be that of one of the device's pages, as copied from a browser. */
  constructor(
    url: URL,
    readonly settings: HttpSettings,
  ) {
    this.http = new HttpClient(settings);
    this.base = new URL(url);
    const page = /\/cgi-bin(\/.*)?$|\/api\/(register|auth|sys|config)(\/.*)?$|(\/[a-z]{2}_[A-Z]{2})?\/[^/]*\.html$|\/$/;
    this.base.pathname = url.pathname.replace(page, "") + "/";
  }

  async *request({ path, parameters = {}, file }: Query, signal: AbortSignal, call?: ApiCall): AsyncGenerator<Buffer> {
    const query = Object.entries(parameters).flatMap(([name, value]) => {
      if (value === undefined || value === false) return [];
      return value === true ? name : `${name}=${encodeURIComponent(value).replace(/%2C|%3A|%3B/g, decodeURIComponent)}`;
    });
    const url = new URL(path, this.base);
    url.search = query.join("&");
    const limits = file ? FILE_LIMITS : { bytes: LARGEST_DOCUMENT, time: this.settings.timeout };
    if (url.protocol !== `${SIMULATOR}:`) return yield* this.http.request(url, limits, signal, call);
    for (const piece of simulator().answer(url)) {
      await nextTurn();
      if (signal.aborted) throw cancelled();
      yield Buffer.from(piece);
    }
  }
}
