// The bus's errors, in words that say what to check.
import { invalid, MeterError } from "../../base/errors";
import { TELNET } from "../transports/telnet";
import { describeLine } from "../transports/transport";
import type { Dispatcher } from "./dispatcher";
import type { Failure } from "./channel";
import type { Request } from "./link";
import type { LinkSettings } from "./timing";

export const SECOND_MASTER =
  'A second master is using this line, so only values that are certain are given. Remove it, or set the bus to "Listen only" (listenOnly).';

export interface Advice {
  /** The line's settings are made in a gateway. */
  gateway: boolean;
  /** Sentences to end with. */
  more: string;
}

export function offline(backOffLeft: number): MeterError {
  return new MeterError(
    "OFFLINE",
    `It has stopped answering, and is tried again in ${Math.ceil(backOffLeft / 1000)} s. Check its power, wiring and address.`,
  );
}

export function listenOnly(): MeterError {
  return invalid('Its bus is set to "Listen only" (listenOnly) and sends nothing. Only a node with stream can use it.');
}

export function busy(limit: number): MeterError {
  return new MeterError(
    "BUSY",
    `${limit} requests are already waiting for the bus. Ask less often, or for fewer values.`,
  );
}

export function unconfirmed(outcome: Failure): MeterError {
  const cause = outcome.is === "interrupted" ? "the connection ended before a reply" : "no valid reply came";
  return new MeterError(
    "UNCONFIRMED",
    `The change was sent, but ${cause}, so it may or may not have taken effect. Read the meter before you repeat it.`,
  );
}

/** What the bus as a whole has shown about the likely cause. */
export function adviceFor(dispatcher: Dispatcher, { protocol }: Request, outcome: Failure): Advice {
  const { transport, memory, proven, telnet, settings } = dispatcher;
  const { secondMaster } = memory.line;
  const { reach, datagrams } = transport;
  const more = [];
  if ("detail" in outcome && outcome.detail === TELNET) return { gateway: false, more: "" };
  if (telnet) more.push(TELNET);
  else if (outcome.is === "contested" ? secondMaster.suspected : secondMaster.active) more.push(SECOND_MASTER);
  else if (!proven && !datagrams && protocol && (reach === "remote" || reach === "gateway")) {
    more.push(protocol.otherTransport[reach]);
    if (!settings.connectDelay) more.push("If it needs time after connecting, set connectDelay.");
  }
  return { gateway: reach === "gateway", more: more.map((sentence) => ` ${sentence}`).join("") };
}

export function failure(outcome: Failure, attempts: number, settings: LinkSettings, advice: Advice): MeterError {
  const { gateway, more } = advice;
  const tries = attempts === 1 ? "1 attempt" : `${attempts} attempts`;
  const line = describeLine(settings.line);
  const corrupt = (message: string): MeterError => new MeterError("CORRUPT", message + more);
  switch (outcome.is) {
    case "interrupted":
      return outcome.error.code === "PORT" ? outcome.error.reworded(outcome.error.message + more) : outcome.error;
    case "silence": {
      const { exception, detail } = outcome;
      if (detail) return new MeterError("TIMEOUT", detail, { exception });
      const check = gateway ? "the gateway's line settings" : `that it is set to ${line}`;
      const message = `No reply within ${settings.timeout} ms (${tries}). Check its power, wiring and address, and ${check}.`;
      return new MeterError("TIMEOUT", message + more);
    }
    case "jammed":
      return corrupt("The line never fell silent. Check for a second master, a faulty device or noise.");
    case "contested":
      return corrupt(`No reply was certain to be the one that was asked for (${tries}).`);
    default: {
      const check = gateway
        ? "Check the model and the gateway."
        : `Check that it is set to ${line}, that no other device has its address, and the line's termination.`;
      return corrupt(`Bytes came, but no valid reply (${tries}). ${outcome.detail ?? check}`);
    }
  }
}
