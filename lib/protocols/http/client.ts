// GET with a login, a size limit and a time limit. Errors name the host and never what was sent or received.
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { cancelled, MeterError } from "../../errors";
import type { Login } from "./address";
import { authorization, type Challenge, chooseChallenge, parseChallenges } from "./authentication";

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

/** One GET, with its logins and redirects. Whatever ends it early leaves its reason in `stopped`. */
class Attempt {
  stopped?: MeterError;
  connected = false;
  answered = false;
  request?: http.ClientRequest;

  constructor(
    public url: URL,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener("abort", this.cancel);
    if (signal.aborted) this.cancel();
  }

  private readonly cancel = (): void => this.stop(cancelled());

  private stop(reason: MeterError): void {
    this.stopped ??= reason;
    this.request?.destroy(reason);
  }

  timer(ms: number): NodeJS.Timeout {
    return setTimeout(() => {
      if (!this.connected) return this.stop(unreachable(this.url, `no connection within ${ms} ms`));
      const what = this.answered ? "did not finish its reply" : "did not reply";
      this.stop(
        new MeterError("TIMEOUT", `${this.url.host} ${what} within ${ms} ms. Check it, or raise the time-out.`),
      );
    }, ms);
  }

  async within<T>(ms: number, work: () => Promise<T>): Promise<T> {
    const timer = this.timer(ms);
    try {
      if (this.stopped) throw this.stopped;
      return await work();
    } catch (error) {
      throw this.stopped ?? (error instanceof MeterError ? error : this.explain(error));
    } finally {
      clearTimeout(timer);
    }
  }

  end(): void {
    this.signal.removeEventListener("abort", this.cancel);
    this.request?.destroy();
  }

  private explain(error: unknown): MeterError {
    const { code = "an unknown error" } = error as NodeJS.ErrnoException;
    const { host } = this.url;
    if (this.answered) return new MeterError("CORRUPT", `The reply of ${host} broke off (${code}). Check the network.`);
    if (code.startsWith("HPE_")) return new MeterError("CORRUPT", `${host} does not answer in HTTP. Check the url.`);
    if (/CERT|SIGNATURE|ISSUER/.test(code)) {
      const advice = "For a self-signed one, give the node a TLS configuration that has it as the CA certificate.";
      return new MeterError("PORT", `The certificate of ${host} is not trusted (${code}). ${advice}`);
    }
    if (/EPROTO|SSL|TLS/.test(code)) {
      const advice = "Check that it speaks HTTPS on this port, and the TLS configuration.";
      return new MeterError("PORT", `No encrypted connection to ${host} could be made (${code}). ${advice}`);
    }
    return unreachable(this.url, code);
  }
}

function unreachable({ host }: URL, cause: string): MeterError {
  return new MeterError("PORT", `${host} cannot be reached (${cause}). Check the url, the network and its power.`);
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
    return new MeterError("AUTH", `${host} forbids this request (HTTP 403). Check the user and the user's rights.`);
  }
  const advice = status >= 500 ? "It, or a proxy before it, is busy or has a fault" : "Check the url";
  return new MeterError("REFUSED", `${host} answered with HTTP ${status}. ${advice}.`, { exception: status });
}

export class HttpClient {
  /** Kept, so that later requests need no second round. */
  private known?: { origin: string; challenge: Challenge };

  constructor(private readonly settings: HttpSettings) {}

  /** The body, piece by piece, and no faster than it is taken. */
  async *get(url: URL, limits: Limits, signal: AbortSignal): AsyncGenerator<Buffer> {
    const { timeout } = this.settings;
    const attempt = new Attempt(url, signal);
    const deadline = attempt.timer(limits.time);
    try {
      const response = await attempt.within(timeout, () => this.negotiate(attempt));
      attempt.answered = true;
      const pieces: AsyncIterator<Buffer> = response[Symbol.asyncIterator]();
      for (let size = 0; ;) {
        const piece = await attempt.within(timeout, () => pieces.next());
        // Where only the end of the connection ends the body, our own hanging up looks like that end.
        if (attempt.stopped) throw attempt.stopped;
        if (piece.done) return;
        if ((size += piece.value.length) > limits.bytes) {
          throw new MeterError("CORRUPT", `The reply of ${url.host} is over ${limits.bytes} bytes. Check the url.`);
        }
        yield piece.value;
      }
    } finally {
      clearTimeout(deadline);
      attempt.end();
    }
  }

  private async negotiate(attempt: Attempt): Promise<IncomingMessage> {
    for (let redirects = 0, logins = 0; ;) {
      const response = await this.send(attempt);
      const { statusCode: status = 0, headers } = response;
      if (status === 200) return response;
      response.destroy();
      if (status === 401) this.learn(attempt.url, headers["www-authenticate"] ?? "", logins++);
      else if (REDIRECTS.includes(status) && headers.location && redirects++ < MOST_REDIRECTS) {
        attempt.url = redirected(attempt.url, headers.location);
        logins = 0;
      } else throw refusal(attempt.url, status);
    }
  }

  /** Takes up a challenge, or throws `AUTH`. `logins` is how many fresh ones this request has answered in vain. */
  private learn({ host, origin, protocol }: URL, header: string, logins: number): void {
    const failed = (cause: string): MeterError => new MeterError("AUTH", `${host} ${cause}.`);
    this.known = undefined;
    if (!this.settings.login) throw failed("asks for a login. Set the user name and the password on the node");
    const challenge = chooseChallenge(parseChallenges(header), protocol === "https:");
    if (!challenge) throw failed("asks for a kind of login other than Digest, or Basic over HTTPS. Check the url");
    const stale = challenge.parameters.get("stale")?.toLowerCase() === "true";
    if (logins > (stale ? 1 : 0)) throw failed("rejected the login. Check the user name and the password");
    this.known = { origin, challenge };
  }

  private send(attempt: Attempt): Promise<IncomingMessage> {
    const { url } = attempt;
    const { login, tls } = this.settings;
    const headers: Record<string, string> = { "Accept-Encoding": "identity" };
    if (login && this.known?.origin === url.origin) {
      headers.Authorization = authorization(this.known.challenge, login, url.pathname + url.search);
    }
    return new Promise((resolve, reject) => {
      if (attempt.stopped) return reject(attempt.stopped);
      // A connection of its own: a small device drops idle ones without a word.
      const options = { headers, agent: false };
      const request = url.protocol === "https:" ? https.get(url, { ...tls, ...options }) : http.get(url, options);
      attempt.request = request;
      attempt.connected = false;
      request.on("socket", (socket) => socket.once("connect", () => (attempt.connected = true)));
      request.on("response", (response) => resolve(response.on("error", () => undefined)));
      request.on("error", reject);
      request.on("close", () => reject(Object.assign(new Error("closed"), { code: "ECONNRESET" })));
    });
  }
}
