// Figures, and events as sentences.
import { tidy } from "../../../lib/base/numbers";
import { meaningOf } from "../../../lib/base/quantities";
import type { CounterEvent } from "../../../lib/readings/consumption/correction-types";

type Clock = (time: number) => string;

export const counted = (count: number, noun: string): string => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

/** With spaces between its thousands, which nobody takes for a decimal mark. */
export function figure(value: number, unit?: string | null): string {
  const digits = tidy(value, 13).toLocaleString("en", { maximumFractionDigits: 6 });
  return digits.replaceAll(",", "\u202f").replace("-", "−") + (unit ? `\u00a0${unit}` : "");
}

export const counterLabel = (field: string): string => meaningOf(field)?.label ?? field;

export function whatHappened(event: CounterEvent, time: Clock): string {
  const { kind, before, after, unit, term, serialBefore, serialAfter } = event;
  const step = figure(Math.abs(after - before), unit);
  const readings = `from ${figure(before)} to ${figure(after, unit)}`;
  const [since, until] = [time(event.since), time(event.time)];
  const sameDay = since.slice(0, 10) === until.slice(0, 10);
  const when = since === until ? `On ${until}` : `Between ${since} and ${sameDay ? until.slice(11) : until}`;
  const counter = term ? `the counter of ${term}` : "the counter";
  const serials = serialBefore && serialAfter ? ` from ${serialBefore} to ${serialAfter}` : "";
  const sentences = {
    leap: `${counter} leapt by ${step}, ${readings}, unlike all that it had done.`,
    doubt: `${counter} went ${readings}, which is an unusual step of ${step}.`,
    fall: `${counter} fell by ${step}, ${readings}, and counted on from there.`,
    reset: `${counter} fell ${readings} and counted on, as after a reset or with a new meter.`,
    exchange: `the serial number changed${serials}, and ${counter} went ${readings}.`,
    absence: `${term ?? "one of its meters"} was not read, and was then added to this sum or taken out of it.`,
    clock: `${counter} went ${readings}, but the host's clock was wrong, so that may have been used at another time. The log names the readings that were dropped for it.`,
    unknown: `${counter} went ${readings}. An earlier release left that step out.`,
  };
  return `${when} ${sentences[kind]}`;
}

export function whatIsBooked({ booked, unit, quality, settled }: CounterEvent, time: Clock): string {
  const amount =
    booked === 0
      ? "Nothing is booked for it"
      : `${figure(booked, unit)} ${settled ? "is" : "is for now"} booked for it`;
  const effect = quality === "measured" ? `${amount}.` : `${amount}, and its period is ${quality}.`;
  if (!settled) return effect;
  const as = settled.as === "use" ? "use" : "an exchange";
  return `Settled as ${as} on ${time(settled.time)}${settled.user ? ` by ${settled.user}` : ""}. ${effect}`;
}
