// One event: what happened, a picture of it, and the ways to settle it.
import type { ShownEvent } from "../../../lib/readings/consumption/view-operations";
import { button, element, fill } from "../browser/dom";
import { chartOf } from "./chart";
import { confirmIn, labelled, type RecordsContext, textInput, titleOf } from "./context";
import { typedNumber } from "./typed-number";
import { counted, counterLabel, figure, whatHappened, whatIsBooked } from "./words";

export async function settle(records: RecordsContext, ids: number[], settlement: object): Promise<void> {
  const { settled, sums } = await records.call("settle", { ids, ...settlement });
  const reached = sums.length > 0 ? ` That also corrects ${sums.slice(0, 10).join(", ")}.` : "";
  await records.done(`${counted(settled, "event")} settled.${reached} To change that, show the settled events.`);
}

function askAboutExchange(records: RecordsContext, event: ShownEvent, place: HTMLElement): void {
  const { id, before, after, unit, settled } = event;
  const closing = textInput("Last reading of the old meter", String(settled?.closing ?? ""));
  const opening = textInput("First reading of the new meter", String(settled?.opening ?? ""));
  const effect = element("p.metering-faint");
  const given = (): { closing?: number; opening?: number } | string => {
    if (closing.value.trim() === "" && opening.value.trim() === "") return {};
    const [last, first] = [typedNumber(closing.value), typedNumber(opening.value)];
    return last === undefined || first === undefined
      ? "Type both readings as numbers, or neither."
      : { closing: last, opening: first };
  };
  const explain = (): void => {
    const readings = given();
    if (typeof readings === "string") return fill(effect, readings);
    const { closing: last, opening: first } = readings;
    if (last === undefined || first === undefined) {
      return fill(effect, "Without the two readings, nothing of the step is booked and its period stays partial.");
    }
    const parts = [
      `${figure(before)} to ${figure(last)} on the old meter`,
      `${figure(first)} to ${figure(after)} on the new one`,
    ];
    fill(
      effect,
      `This books ${figure(Number((last - before + after - first).toFixed(6)), unit)}: ${parts.join(", and ")}.`,
    );
  };
  for (const input of [closing, opening]) input.addEventListener("input", explain);
  explain();
  const fields = [closing, opening].map((input) => labelled(`${input.ariaLabel}${unit ? `, in ${unit}` : ""}`, input));
  confirmIn(place, [element("div.metering-records-line", ...fields), effect], "Settle", async () => {
    const readings = given();
    if (typeof readings === "string") throw new Error(readings);
    await settle(records, [id], { as: "exchange", ...readings });
  });
}

export function eventCard(records: RecordsContext, event: ShownEvent, tick: HTMLInputElement): HTMLElement {
  const { id, since, time, before, after, points, canBeUse, settled } = event;
  const question = element("div");
  const used = button("It was used", "bolt", () => void settle(records, [id], { as: "use" }).catch(records.failed));
  const exchanged = button("The meter was exchanged", "exchange", () => askAboutExchange(records, event, question));
  return element(
    settled ? "article.metering-records-event.metering-records-settled" : "article.metering-records-event",
    tick,
    element(
      "div",
      element("h4", titleOf(event), element("span.metering-faint", counterLabel(event.field))),
      element("p", whatHappened(event, records.time)),
      element("p.metering-faint", whatIsBooked(event, records.time)),
      element("div.metering-records-line", canBeUse && used, event.kind !== "clock" && exchanged),
      question,
    ),
    chartOf(
      points,
      [
        { time: since, value: before },
        { time, value: after },
      ],
      records.time,
    ),
  );
}
