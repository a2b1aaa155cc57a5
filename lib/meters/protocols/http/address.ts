// A device's URL as users type it. It may hold a password, so no error here repeats it.
import { invalid, type MeterError } from "../../../base/errors";

const LONGEST_URL = 2000;
export const SIMULATOR = "simulator";

export interface Login {
  username: string;
  password: string;
}

export interface HttpAddress {
  /** Without a login, a query or a fragment. */
  url: URL;
  /** What was written before an `@`. */
  login?: Login;
}

function badUrl(cause: string): MeterError {
  return invalid(
    `url ${cause}. Write it like http://192.168.1.88, and the user name and password in their own fields.`,
  );
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function parseAddress(value: unknown): HttpAddress {
  if (typeof value !== "string" || value.length > LONGEST_URL) {
    throw badUrl(`must be text of at most ${LONGEST_URL} characters`);
  }
  const text = value.trim();
  if (text.toLowerCase() === SIMULATOR) return { url: new URL(`${SIMULATOR}://${SIMULATOR}/`) };
  const whole = /^[a-z][a-z\d+.-]*:\/\//i.test(text) ? text : `http://${text}`;
  if (!URL.canParse(whole)) throw badUrl("is not a web address");
  const url = new URL(whole);
  if (url.protocol !== "http:" && url.protocol !== "https:") throw badUrl("must start with http:// or https://");
  // A slash in a password would turn its first part into the host, and the rest into the path.
  if ((url.pathname + url.search + url.hash).includes("@")) throw badUrl("has an @ after the host");
  if (/^https?$/.test(url.hostname)) throw badUrl("lacks the :// after http");
  const login = { username: unescaped(url.username), password: unescaped(url.password) };
  return { url: new URL(url.origin + url.pathname), ...(login.username && { login }) };
}
