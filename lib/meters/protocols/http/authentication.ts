// HTTP Digest (RFC 7616), and Basic where the connection is encrypted.
import { createHash, randomBytes } from "node:crypto";
import type { Login } from "./address";

/** The strongest first. */
const HASHES = new Map([
  ["SHA-512-256", "sha512-256"],
  ["SHA-256", "sha256"],
  ["MD5", "md5"],
]);

export interface Challenge {
  scheme: string;
  parameters: Map<string, string>;
  /** How often its nonce has been used. */
  uses: number;
}

/** Every challenge of a WWW-Authenticate header. */
export function parseChallenges(header: string): Challenge[] {
  const challenges: Challenge[] = [];
  for (const [, word = "", quoted, bare] of header.matchAll(/([\w-]+)(?: ?= ?(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g)) {
    const value = quoted?.replace(/\\(.)/g, "$1") ?? bare;
    if (value === undefined) challenges.push({ scheme: word.toLowerCase(), parameters: new Map(), uses: 0 });
    else challenges.at(-1)?.parameters.set(word.toLowerCase(), value);
  }
  return challenges;
}

function hashOf({ parameters }: Challenge): string | undefined {
  return HASHES.get((parameters.get("algorithm") ?? "MD5").toUpperCase().replace(/-SESS$/, ""));
}

/** The best that can be answered. Basic shows the password to whoever listens, so it needs encryption. */
export function chooseChallenge(challenges: readonly Challenge[], encrypted: boolean): Challenge | undefined {
  const digests = challenges.filter(
    ({ scheme, parameters }) =>
      scheme === "digest" && parameters.has("nonce") && /(^|,) *auth *(,|$)/i.test(parameters.get("qop") ?? "auth"),
  );
  const [strongest] = [...HASHES.values()].flatMap((hash) => digests.filter((digest) => hashOf(digest) === hash));
  return strongest ?? challenges.find(({ scheme }) => encrypted && scheme === "basic");
}

/** Node.js reads and writes a header as one byte a character. */
const asHeaderBytes = (text: string): string => Buffer.from(text).toString("latin1");

/** The Authorization header for a GET of `uri`. */
export function authorization(
  challenge: Challenge,
  login: Login,
  uri: string,
  clientNonce = randomBytes(16).toString("hex"),
): string {
  if (challenge.scheme === "basic") {
    return `Basic ${Buffer.from(`${login.username}:${login.password}`).toString("base64")}`;
  }
  const { realm = "", nonce = "", algorithm, opaque, qop } = Object.fromEntries(challenge.parameters);
  const hash = (...parts: string[]): string =>
    createHash(hashOf(challenge) ?? "md5")
      .update(parts.join(":"), "latin1")
      .digest("hex");
  const username = asHeaderBytes(login.username);
  const count = (++challenge.uses).toString(16).padStart(8, "0");
  const secret = hash(username, realm, asHeaderBytes(login.password));
  const key = /-sess$/i.test(algorithm ?? "") ? hash(secret, nonce, clientNonce) : secret;
  const response = hash(key, nonce, ...(qop ? [count, clientNonce, "auth"] : []), hash("GET", uri));
  const quoted = Object.entries({ username, realm, nonce, uri, response, opaque, cnonce: qop && clientNonce }).flatMap(
    ([name, value]) => (value === undefined ? [] : `${name}="${value.replace(/["\\]/g, "\\$&")}"`),
  );
  const bare = [algorithm && `algorithm=${algorithm}`, qop && `qop=auth, nc=${count}`].filter(Boolean);
  return `Digest ${[...quoted, ...bare].join(", ")}`;
}
