// One reading that was taken by hand.
import { element } from "../browser/dom";
import { labelled, type RecordsContext, type Tab, textInput } from "./context";
import { CounterPicker } from "./counter-picker";
import { EnteredList } from "./entered-list";
import { Preview } from "./preview";
import { typedNumber } from "./typed-number";

export class TypeTab implements Tab {
  readonly content: HTMLElement;
  private readonly picker: CounterPicker;
  private readonly preview: Preview;
  private readonly entered: EnteredList;
  private readonly time: HTMLInputElement;
  private readonly value = textInput("Reading");

  constructor(private readonly records: RecordsContext) {
    this.picker = new CounterPicker(records, "", () => this.changed());
    this.entered = new EnteredList(records);
    this.preview = new Preview(records, () => (this.value.value = ""));
    this.time = textInput("Date and time", records.time(Date.now()).replace(" ", "T"), "datetime-local");
    this.value.inputMode = "decimal";
    this.time.addEventListener("input", () => this.changed());
    this.value.addEventListener("input", () => this.check());
    const { meter, counter, note } = this.picker;
    this.content = element(
      "div",
      element(
        "p",
        "Type what a meter showed, now or at any earlier time. The meter needs no node. To correct a reading that you typed, enter it again for the same time, or choose its meter and delete it.",
      ),
      element(
        "div.metering-records-line.metering-records-fields",
        labelled("Meter", meter, note),
        labelled("Counter", counter),
        labelled("Date and time", this.time, element("span.metering-faint", records.file.timeZone)),
        labelled("Reading", this.value),
      ),
      this.preview.content,
      this.entered.content,
    );
  }

  refresh(): void {
    this.picker.offer();
    this.changed();
  }

  private changed(): void {
    this.check();
    this.entered.show(this.picker.target, this.time.value).catch(this.records.failed);
  }

  private check(): void {
    const [{ target }, time, value] = [this.picker, this.time.value, typedNumber(this.value.value)];
    if (this.value.value.trim() === "") return this.preview.say();
    if (target && time && value !== undefined) return this.preview.show([{ ...target, time, value }]);
    const missing = !target
      ? "Name the meter, and choose what it counts."
      : !time
        ? "Give the date and time."
        : "Type the reading as a number, such as 10400.1.";
    this.preview.say(element("p.metering-problem", missing));
  }
}
