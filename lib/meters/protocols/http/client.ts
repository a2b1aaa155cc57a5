// Requests with a login, a size limit and a time limit. Errors name the host and never what was sent or received.
import type { IncomingMessage } from "node:http";
import http from "node:http";
import https from "node:https";
import { MeterError } from "../../../base/errors";
import type { Login } from "./address";
import { Attempt } from "./attempt";
import { authorization, type Challenge, chooseChallenge, parseChallenges } from "./authentication";
import { HoldOff, retryAfter } from "./hold-off";

const LONGEST_DENIAL = 16_384;
const MOST_REDIRECTS = 3;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface HttpSettings {
  login?: Login;
  /** Node.js TLS options. */
  tls?: object;
  /** Milliseconds for which the server may keep us waiting. */
  timeout: number;
}

export interface Limits {
  bytes: number;
  /** For the whole reply, in ms. */
  time: number;
}

/** For an API that has a login of its own, in place of HTTP's. */
export interface ApiCall {
  token?: string;
  /** Sent as JSON in a POST, which a redirect repeats. */
  body?: object;
}

/** A status that denies the request, with no HTTP login on offer that could change that. */
export class Denial extends MeterError {
  constructor(
    code: "AUTH" | "REFUSED",
    message: string,
    readonly status: number,
    /** Kept only of a 401 to an `ApiCall`. */
    readonly body?: Buffer,
  ) {
    super(code, message, code === "REFUSED" ? { exception: status } : {});
  }
}

/** Only within the same server, or from its plain port to its encrypted one. */
function redirected(from: URL, location: string): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  const upgrade = to?.hostname === from.hostname && from.protocol === "http:" && to.protocol === "https:";
  if (to && (upgrade || (to.protocol === from.protocol && to.host === from.host))) {
    return new URL(to.origin + to.pathname + to.search);
  }
  const place = to?.host ? `${to.protocol}//${to.host.slice(0, 100)}` : "elsewhere";
  throw new MeterError(
    "REFUSED",
    `${from.host} redirects to ${place}, which is not followed. If the device is there, set the url to that.`,
  );
}

function refusal({ host }: URL, status: number): MeterError {
  if (status === 403) {
    return new Denial("AUTH", `${host} forbids this request (HTTP 403). Check the user and the user's rights.`, status);
  }
  const advice = status >= 500 ? "It, or a proxy before it, is busy or has a fault" : "Check the url";
  return new Denial("REFUSED", `${host} answered with HTTP ${status}. ${advice}.`, status);
}

export class HttpClient {
  /** Kept, so that later requests need no second round. */
  private known?: { origin: string; challenge: Challenge };
  private readonly busy = new HoldOff();
  /** A device may lock a user out after many wrong passwords. */
  private readonly rejected = new HoldOff();

  constructor(private readonly settings: HttpSettings) {}

  /** The body, piece by piece, and no faster than it is taken. */
  async *request(url: URL, limits: Limits, signal: AbortSignal, call?: ApiCall): AsyncGenerator<Buffer> {
    const { timeout } = this.settings;
    this.busy.check();
    const attempt = new Attempt(url, signal);
    const deadline = attempt.timer(limits.time);
    try {
      const response = await attempt.within(timeout, () => this.negotiate(attempt, call));
      attempt.answered = true;
      const pieces: AsyncIterator<Buffer> = response[Symbol.asyncIterator]();
      const denial: Buffer[] | undefined = response.statusCode === 401 ? [] : undefined;
      for (let size = 0; ;) {
        const piece = await attempt.within(timeout, () => pieces.next());
        // Where only the end of the connection ends the body, our own hanging up looks like that end.
        if (attempt.stopped) throw attempt.stopped;
        if (denial && (piece.done || size > LONGEST_DENIAL)) {
          throw new Denial(
            "AUTH",
            `${url.host} denies this request (HTTP 401). Check the url.`,
            401,
            Buffer.concat(denial),
          );
        }
        if (piece.done) return;
        if ((size += piece.value.length) > limits.bytes) {
          throw new MeterError("CORRUPT", `The reply of ${url.host} is over ${limits.bytes} bytes. Check the url.`);
        }
        if (denial) denial.push(piece.value);
        else yield piece.value;
      }
    } finally {
      clearTimeout(deadline);
      attempt.end();
    }
  }

  private async negotiate(attempt: Attempt, call?: ApiCall): Promise<IncomingMessage> {
    for (let redirects = 0, logins = 0; ;) {
      const response = await this.send(attempt, call);
      const { statusCode: status = 0, headers } = response;
      if (status === 200) this.busy.accepted();
      if (status === 200 && !call) this.rejected.accepted();
      if (status === 200 || (status === 401 && call)) return response;
      response.destroy();
      const wait = retryAfter(headers["retry-after"]);
      if (status === 429 || (status === 503 && wait !== undefined)) {
        const message = `${attempt.url.host} is busy, and asks for fewer requests (HTTP ${status}). Read it less often.`;
        throw this.busy.refused(new MeterError("BUSY", message), wait);
      }
      if (status === 401) this.learn(attempt.url, headers["www-authenticate"] ?? "", logins++);
      else if (REDIRECTS.includes(status) && headers.location && redirects++ < MOST_REDIRECTS) {
        attempt.url = redirected(attempt.url, headers.location);
        logins = 0;
      } else throw refusal(attempt.url, status);
    }
  }

  /** Takes up a challenge, or throws `AUTH`. `logins` is how many fresh ones this request has answered in vain. */
  private learn({ host, origin, protocol }: URL, header: string, logins: number): void {
    const challenges = parseChallenges(header);
    const offered = challenges.some(({ scheme }) => scheme === "digest" || scheme === "basic");
    const failed = (cause: string): MeterError =>
      offered ? new MeterError("AUTH", `${host} ${cause}.`) : new Denial("AUTH", `${host} ${cause}.`, 401);
    this.known = undefined;
    if (!this.settings.login) throw failed("asks for a login. Set the user name and the password on the node");
    const challenge = chooseChallenge(challenges, protocol === "https:");
    if (!challenge) throw failed("asks for a kind of login other than Digest, or Basic over HTTPS. Check the url");
    const stale = challenge.parameters.get("stale")?.toLowerCase() === "true";
    if (logins > (stale ? 1 : 0))
      throw this.rejected.refused(failed("rejected the login. Check the user name and the password"));
    this.rejected.check();
    this.known = { origin, challenge };
  }

  private send(attempt: Attempt, call?: ApiCall): Promise<IncomingMessage> {
    const { url } = attempt;
    const { login, tls } = this.settings;
    const headers: Record<string, string> = { "Accept-Encoding": "identity" };
    const body = call?.body && JSON.stringify(call.body);
    if (body) headers["Content-Type"] = "application/json";
    if (call?.token) headers.Authorization = `Bearer ${call.token}`;
    if (!call && login && this.known?.origin === url.origin) {
      headers.Authorization = authorization(this.known.challenge, login, url.pathname + url.search);
    }
    return new Promise((resolve, reject) => {
      if (attempt.stopped) return reject(attempt.stopped);
      // A connection of its own: a small device drops idle ones without a word.
      const options = { method: body ? "POST" : "GET", headers, agent: false };
      const request =
        url.protocol === "https:" ? https.request(url, { ...tls, ...options }) : http.request(url, options);
      attempt.request = request;
      attempt.connected = false;
      request.on("socket", (socket) => socket.once("connect", () => (attempt.connected = true)));
      request.on("response", (response) => resolve(response.on("error", () => undefined)));
      request.on("error", reject);
      request.on("close", () => reject(Object.assign(new Error("closed"), { code: "ECONNRESET" })));
      request.end(body);
    });
  }
}
