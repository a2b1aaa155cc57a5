// A spreadsheet of readings that were taken by hand.
import { converter } from "../../../lib/base/units";
import { button, type Content, element, fill, table } from "../browser/dom";
import { labelled, problemIn, type RecordsContext, select, type Tab, textInput } from "./context";
import { CounterPicker } from "./counter-picker";
import { type Candidate, Preview } from "./preview";
import { type Choices, type Doubt, readSheet, type Sheet, type SheetReading } from "./sheet";
import { LARGEST_SHEET, textOf } from "./sheet/cells";
import { type Role, roles } from "./sheet/columns";
import { dateOrders } from "./sheet/dates";
import { decimalMarks } from "./sheet/numbers";

const MOST_SOURCES = 1000;
const EXAMPLE = "Date\tFlat 1 (kWh)\tGarden (m³)\n2026-01-01\t10400.1\t512.25\n2026-02-01\t10701.8\t519.5";

/** What the table calls one counter. */
const sourceOf = ({ meter, column, unit }: SheetReading): string =>
  ([meter, column].filter(Boolean).join(", ") || "The readings") + (unit ? ` (${unit})` : "");

export class PasteTab implements Tab {
  readonly content: HTMLElement;
  private readonly text = Object.assign(element("textarea"), {
    rows: 5,
    placeholder: EXAMPLE,
    ariaLabel: "The table",
    spellcheck: false,
  });
  private readonly fileNote = element("span.metering-warning");
  private readonly questions = element("div");
  private readonly sources = element("div");
  private readonly timeOfDay = textInput("Time of readings that have only a date", "00:00", "time");
  private readonly preview: Preview;
  private readonly pickers = new Map<string, CounterPicker>();
  private choices: Choices = {};
  private sheet?: Sheet;

  constructor(private readonly records: RecordsContext) {
    this.preview = new Preview(records, () => this.take(""));
    const chooser = Object.assign(element("input"), { type: "file", accept: ".csv,.tsv,.txt", hidden: true });
    chooser.addEventListener("change", () => void this.open(chooser).catch(records.failed));
    this.text.addEventListener("input", () => this.take(this.text.value));
    this.timeOfDay.addEventListener("input", () => this.check());
    this.content = element(
      "div",
      element(
        "p",
        "Copy the cells from your spreadsheet, with their titles, and paste them here. It may have a line for each reading, a column for each meter, or a column for each date.",
      ),
      this.text,
      element(
        "div.metering-records-line",
        button("Open a CSV file", "folder-open-o", () => chooser.click()),
        chooser,
        this.fileNote,
      ),
      this.questions,
      this.sources,
      this.preview.content,
    );
  }

  refresh(): void {
    for (const picker of this.pickers.values()) picker.offer();
    this.read();
  }

  private async open(chooser: HTMLInputElement): Promise<void> {
    const bytes = await chooser.files?.[0]?.slice(0, LARGEST_SHEET + 1).arrayBuffer();
    chooser.value = "";
    if (!bytes) return;
    const { text, guessed } = textOf(new Uint8Array(bytes));
    this.take(text);
    if (guessed) this.fileNote.textContent = "The file is not Unicode, so check the letters of its names.";
  }

  /** Answers that were given for another table do not hold for this one. */
  private take(text: string): void {
    if (this.text.value !== text) this.text.value = text;
    this.fileNote.textContent = "";
    this.choices = {};
    this.read();
  }

  private read(): void {
    this.sheet = undefined;
    for (const part of [this.questions, this.sources]) fill(part);
    if (this.text.value.trim() === "") return (this.pickers.clear(), this.preview.say());
    try {
      const sheet = readSheet(this.text.value, this.choices);
      this.drawQuestions(sheet);
      this.drawSources(sheet);
      this.sheet = sheet;
      this.check();
    } catch (error) {
      this.preview.say(element("p.metering-problem", problemIn(error)));
    }
  }

  private drawQuestions({ columns, dateOrder, decimalMark, readings }: Sheet): void {
    const answer = (change: Choices): void => {
      Object.assign(this.choices, change);
      this.read();
    };
    const question = (name: string, words: string, doubt: Doubt<string> | undefined, choices: object): Content => {
      if (!doubt) return undefined;
      const offered: [string, string][] = [
        ...(doubt.answer ? [] : [["", "Choose"] as [string, string]]),
        ...Object.entries(choices),
      ];
      const label = `${words} ${doubt.example}`;
      return labelled(
        label,
        select(label, offered, doubt.answer, (chosen) => answer({ [name]: chosen })),
      );
    };
    const ofColumns = columns.map(({ title, sample, role }, index) => {
      const choose = (chosen: string): void => answer({ roles: { ...this.choices.roles, [index]: chosen as Role } });
      return (
        (title || sample) &&
        labelled(title || sample, select(`Column ${index + 1}`, Object.entries(roles), role, choose))
      );
    });
    fill(
      this.questions,
      element("h4", "What the columns hold"),
      element("div.metering-records-line.metering-records-columns", ...ofColumns),
      element(
        "div.metering-records-line",
        question("dateOrder", "Order of", dateOrder, dateOrders),
        question("decimalMark", "Decimal mark of", decimalMark, decimalMarks),
        readings.some(({ time }) => !time.includes("T")) && labelled(String(this.timeOfDay.ariaLabel), this.timeOfDay),
      ),
    );
  }

  private drawSources({ readings }: Sheet): void {
    const firsts = new Map(readings.map((reading) => [sourceOf(reading), reading]));
    if (firsts.size > MOST_SOURCES) throw new Error(`The table names over ${MOST_SOURCES} meters. Check its columns.`);
    const rows = [...firsts].map(([source, { meter, column, unit }]): Content[] => {
      const picker = this.pickers.get(source) ?? new CounterPicker(this.records, meter, () => this.check(), unit);
      this.pickers.set(source, picker);
      const alike = [...firsts].filter(([, other]) => other.column === column).map(([name]) => name);
      const copy = (): void => {
        for (const name of alike) this.pickers.get(name)?.follow(picker);
        this.check();
      };
      const same =
        alike.length > 3 && alike[0] === source && button("The same for the others", "angle-double-down", copy);
      return [
        source,
        element("div.metering-records-line", picker.meter, picker.note),
        element("div.metering-records-line", picker.counter, same),
      ];
    });
    if (rows.length === 0) return;
    const hint = element("p.metering-faint", "To leave some readings out, clear their meter's name.");
    fill(this.sources, element("h4", "Where the readings go"), table(["In the table", "Meter", "Counter"], rows), hint);
  }

  private check(): void {
    if (!this.sheet) return;
    const { problem, dateOrder, decimalMark, readings, unread } = this.sheet;
    const pickerOf = (reading: SheetReading): CounterPicker => this.pickers.get(sourceOf(reading)) as CounterPicker;
    const targets = new Map([...this.pickers.values()].map((picker) => [picker, picker.target]));
    const wanted = readings.filter((reading) => pickerOf(reading).meter.value.trim() !== "");
    const undecided = wanted.find((reading) => !targets.get(pickerOf(reading)));
    const open =
      problem ??
      (dateOrder && !dateOrder.answer ? `Choose how ${dateOrder.example} is meant.` : undefined) ??
      (decimalMark && !decimalMark.answer ? `Choose how ${decimalMark.example} is meant.` : undefined) ??
      (undecided && `Choose the counter for ${sourceOf(undecided)}.`) ??
      (wanted.length === 0 && readings.length > 0 ? "Name the meter that these readings are of." : undefined);
    if (open) return this.preview.say(element("p.metering-warning", open));
    const candidates = wanted.flatMap((reading): Candidate[] => {
      const target = targets.get(pickerOf(reading));
      const convert = target && converter(reading.unit ?? target.unit, target.unit);
      const time = reading.time.includes("T") ? reading.time : `${reading.time}T${this.timeOfDay.value || "00:00"}`;
      return convert ? [{ ...target, line: reading.line, time, value: convert(reading.value) }] : [];
    });
    this.preview.show(candidates, unread);
  }
}
