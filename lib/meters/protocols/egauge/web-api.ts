// The JSON WebAPI of firmware 4.2 and later: its login, and its ways of saying no.
import { createHash, randomBytes } from "node:crypto";
import { hasCode, MeterError, quote } from "../../../base/errors";
import type { Login } from "../http/address";
import { type ApiCall, Denial } from "../http/client";
import { HoldOff } from "../http/hold-off";
import { type EgaugeClient, type Parameters, type Query, whole } from "./client";
import { parseReply, type Reply } from "./json";
import { ForeignDocument, garbled } from "./xml";

/** What may stand in a header. */
const TOKEN = /^[!-~]{1,4096}$/;
const CHALLENGE_PATH = "api/auth/unauthorized";

interface Challenge {
  realm: string;
  nonce: string;
}

/** The login is right, but its user may not see this. */
export class MissingRight extends MeterError {}

export function loginHash({ username, password }: Login, { realm, nonce }: Challenge, clientNonce: string): string {
  const md5 = (...parts: string[]): string => createHash("md5").update(parts.join(":")).digest("hex");
  return md5(md5(username, realm, password), nonce, clientNonce);
}

/** The challenge is in the body of a 401, not in a header. */
function challengeIn(error: unknown): Challenge | undefined {
  if (!(error instanceof Denial) || !error.body) return undefined;
  try {
    const { rlm, nnc } = parseReply(error.body);
    return typeof rlm === "string" && typeof nnc === "string" ? { realm: rlm, nonce: nnc } : undefined;
  } catch {
    return undefined;
  }
}

export class WebApi {
  private token?: string;
  private readonly host: string;
  private readonly rejected = new HoldOff();

  constructor(private readonly client: EgaugeClient) {
    this.host = client.base.host;
  }

  /** Needs no login. It fails only where the server gives no answer at all. */
  async exists(signal: AbortSignal): Promise<boolean> {
    try {
      return (await this.freshChallenge(signal)) !== undefined;
    } catch (error) {
      if (error instanceof ForeignDocument || hasCode(error, "AUTH", "REFUSED")) return false;
      throw error;
    }
  }

  async get(path: string, parameters: Parameters, signal: AbortSignal): Promise<Reply> {
    return this.checked(parseReply(await whole(this.authorized({ path: `api/${path}`, parameters }, signal))));
  }

  /** A file is never JSON, so a reply that is must be an error. */
  async *file(parameters: Parameters, signal: AbortSignal): AsyncGenerator<Buffer> {
    let first = true;
    for await (const piece of this.authorized({ path: "api/register", parameters, file: true }, signal)) {
      if (first && piece.toString("latin1", 0, 20).trimStart().startsWith("{")) {
        this.checked(parseReply(piece));
        throw garbled("it is JSON where a file was asked for");
      }
      first = false;
      yield piece;
    }
  }

  /** A failure may come with the status 200, and beside data. */
  private checked(reply: Reply): Reply {
    if (reply.error === undefined || reply.error === null) return reply;
    throw new MeterError("REFUSED", `${this.host} answered with the error ${quote(reply.error)}.`);
  }

  /** A token ends after about ten minutes, or with a restart, so a 401 is answered by one login. */
  private async *authorized(query: Query, signal: AbortSignal): AsyncGenerator<Buffer> {
    for (let loggedIn = false; ; loggedIn = true) {
      try {
        return yield* this.client.request(query, signal, { token: this.token });
      } catch (error) {
        const challenge = challengeIn(error);
        if (!challenge) throw error;
        if (loggedIn) throw await this.whyDenied(query.path, signal);
        await this.logIn(challenge, signal);
      }
    }
  }

  private async call(path: string, call: ApiCall, signal: AbortSignal): Promise<Reply> {
    return parseReply(await whole(this.client.request({ path }, signal, call)));
  }

  private async freshChallenge(signal: AbortSignal): Promise<Challenge | undefined> {
    try {
      return void (await this.call(CHALLENGE_PATH, {}, signal));
    } catch (error) {
      const challenge = challengeIn(error);
      if (challenge) return challenge;
      throw error;
    }
  }

  /** A wrong password and a nonce that is too old are refused alike, so a fresh nonce gets one more try. */
  private async logIn(challenge: Challenge, signal: AbortSignal): Promise<void> {
    const { login } = this.client.settings;
    if (!login) {
      throw new MeterError(
        "AUTH",
        `The JSON interface of ${this.host} needs a login. Set the user name and the password on the node.`,
      );
    }
    this.rejected.check();
    this.token = await this.tokenFor(login, challenge, signal);
    const again = !this.token && (await this.freshChallenge(signal));
    if (again) this.token = await this.tokenFor(login, again, signal);
    if (this.token) return this.rejected.accepted();
    throw this.rejected.refused(
      new MeterError("AUTH", `${this.host} rejected the login. Check the user name and the password.`),
    );
  }

  private async tokenFor(login: Login, challenge: Challenge, signal: AbortSignal): Promise<string | undefined> {
    const cnnc = randomBytes(32).toString("hex");
    const hash = loginHash(login, challenge, cnnc);
    const body = { rlm: challenge.realm, usr: login.username, nnc: challenge.nonce, cnnc, hash };
    try {
      const { jwt } = await this.call("api/auth/login", { body }, signal);
      if (jwt === undefined || (typeof jwt === "string" && TOKEN.test(jwt))) return jwt;
      throw garbled("its login gave no usable token");
    } catch (error) {
      if (hasCode(error, "AUTH")) return undefined;
      throw error;
    }
  }

  /** A missing right is a 401 too. Any user may ask for their own rights, which tells the two apart. */
  private async whyDenied(path: string, signal: AbortSignal): Promise<MeterError> {
    try {
      await this.call("api/auth/rights", { token: this.token }, signal);
    } catch (error) {
      if (!hasCode(error, "AUTH", "REFUSED")) throw error;
      return new MeterError(
        "AUTH",
        `${this.host} accepted the login, but then not its own token. Check for a proxy that drops the Authorization header.`,
      );
    }
    const right = path.startsWith("api/register") ? "to view its data" : "to view its settings (view_settings)";
    return new MissingRight(
      "AUTH",
      `${this.host} accepted the password, but this user lacks the right ${right}. Grant it on the eGauge, or use another user.`,
    );
  }
}
