// Chooses between the eGauge's XML interface, which an owner can switch off, and its JSON one, which needs a login.
import { asMeterError, hasCode, MeterError } from "../../../base/errors";
import { HOUR } from "../../../base/time";
import { EgaugeClient } from "../../protocols/egauge/client";
import { WebApi } from "../../protocols/egauge/web-api";
import { ForeignDocument } from "../../protocols/egauge/xml";
import type { HttpAddress } from "../../protocols/http/address";
import { Denial } from "../../protocols/http/client";
import type { Options, Session } from "../../model/definition";
import { JsonSource } from "./json-source";
import type { Source } from "./source";
import { XmlSource } from "./xml-source";

/** After XML was found to be off, it is tried again so many ms later. */
const CHOICE_LASTS = HOUR;

interface Connection {
  client: EgaugeClient;
  api: WebApi;
  xmlOffUntil: number;
}

const connections = new WeakMap<Options, Connection>();

function connectionOf(given: Options): Connection {
  let connection = connections.get(given);
  if (connection) return connection;
  const { url, login: inUrl } = given.url as HttpAddress;
  const { username = inUrl?.username, password = inUrl?.password ?? "" } = given as Partial<Record<string, string>>;
  const login = username === undefined ? undefined : { username, password };
  const client = new EgaugeClient(url, { login, tls: given.tls as object | undefined, timeout: Number(given.timeout) });
  connection = { client, api: new WebApi(client), xmlOffUntil: 0 };
  connections.set(given, connection);
  return connection;
}

/** What an eGauge answers while XML is off is not documented, so any denial or stand-in page may mean that. */
function signOfXmlOff(error: unknown): string | undefined {
  if (error instanceof Denial) return `HTTP ${error.status}`;
  return error instanceof ForeignDocument ? "it sent something else" : undefined;
}

/** Runs `work` on the interface that the node names; with `auto`, on XML unless that is off. */
export async function overInterface<T>(
  session: Session,
  work: (source: Source) => Promise<T>,
  { compress = false } = {},
): Promise<T> {
  const { options, signal } = session;
  const connection = connectionOf(options);
  const { client, api } = connection;
  const overJson = async (): Promise<T> => {
    try {
      return await work(new JsonSource(api, session));
    } catch (error) {
      connection.xmlOffUntil = 0;
      throw error;
    }
  };
  if (options.api === "json" || performance.now() < connection.xmlOffUntil) return overJson();
  try {
    return await work(new XmlSource(client, session, compress));
  } catch (error) {
    const sign = signOfXmlOff(error);
    if (!sign || !(await api.exists(signal).catch(absentUnlessCancelled))) throw error;
    const mayPass = error instanceof Denial && error.status >= 500;
    const xmlIs = `The XML interface of ${client.base.host} ${mayPass ? "is busy or" : "seems to be"} switched off (${sign}).`;
    if (options.api === "xml") {
      throw new MeterError("REFUSED", `${xmlIs} Switch it on, or set api to auto, which then uses JSON.`);
    }
    if (!client.settings.login) {
      const cure = "Its JSON interface needs a login: set the user name and the password on the node.";
      throw new MeterError(mayPass ? "REFUSED" : "AUTH", `${xmlIs} ${cure}`);
    }
    if (!mayPass) connection.xmlOffUntil = performance.now() + CHOICE_LASTS;
    return overJson().catch((thrown: unknown) => {
      const failure = asMeterError(thrown);
      throw failure.code === "CANCELLED" ? failure : failure.reworded(`${xmlIs} ${failure.message}`);
    });
  }
}

function absentUnlessCancelled(error: unknown): false {
  if (hasCode(error, "CANCELLED")) throw error;
  return false;
}
