// What an import has to ask and to tell. It goes on past an open question, so that all are asked at once.
import { hasCode, invalid } from "../../base/errors";
import { own } from "../../base/parse";

const MOST_QUESTIONS = 40;

export interface Question {
  id: string;
  text: string;
  answers: string[];
  /** Each answer in plain words. */
  labels: Record<string, string>;
}

export interface Asked extends Question {
  /** What the import went on with: the user's answer, or else one on trial. */
  answer: string;
  /** No table is given until it is answered. */
  open: boolean;
}

export interface Skipped {
  /** As a spreadsheet numbers it; in YAML, the line. */
  row: number;
  reason: string;
}

export type Choices = Readonly<Record<string, string>>;

/** Answers and their labels. One whose label is false is not offered. */
type Answers<Answer extends string> = Readonly<Record<Answer, string | false>>;

export class Interview {
  readonly asked = new Map<string, Asked>();
  readonly skipped: Skipped[] = [];
  readonly notes = new Set<string>();

  constructor(private readonly choices: Choices) {}

  choice(id: string): string | undefined {
    return own(this.choices, id);
  }

  /** While it is open, gives `likely` or else the first answer. The wording of the first call for an id stays. */
  ask<Answer extends string>(id: string, text: string, offered: Answers<Answer>, likely?: NoInfer<Answer>): Answer {
    const known = this.asked.get(id);
    if (known) return known.answer as Answer;
    if (this.asked.size >= MOST_QUESTIONS) throw invalid("The list leaves too much open. Import it in parts.");
    const labels = Object.fromEntries(Object.entries(offered).filter(([, label]) => label)) as Record<string, string>;
    const answers = Object.keys(labels);
    const chosen = answers.find((answer) => answer === this.choice(id));
    const answer = chosen ?? likely ?? (answers[0] as string);
    this.asked.set(id, { id, text, answers, labels, answer, open: chosen === undefined });
    return answer as Answer;
  }

  /** A question that need not be answered, since its first answer cannot give a wrong number. */
  offer<Answer extends string>(id: string, text: string, offered: Answers<Answer>): Answer {
    const answer = this.ask(id, text, offered);
    if (this.choice(id) === undefined) (this.asked.get(id) as Asked).open = false;
    return answer;
  }

  hasOpenQuestions(): boolean {
    return [...this.asked.values()].some(({ open }) => open);
  }

  skip(row: number, reason: string): void {
    this.skipped.push({ row, reason: reason.charAt(0).toUpperCase() + reason.slice(1) });
  }

  /** What `read` makes of each row. One at which it throws `INVALID` is skipped, with that reason. */
  each<Row extends { row: number }, Made>(
    rows: readonly Row[],
    read: (row: Row, index: number) => Made | Made[],
  ): Made[] {
    return rows.flatMap((row, index) => {
      try {
        return read(row, index);
      } catch (error) {
        if (!hasCode(error, "INVALID")) throw error;
        this.skip(row.row, error.message);
        return [];
      }
    });
  }

  /** The rows of one device, where the list describes several. */
  oneDevice<Row extends { row: number }>(rows: readonly Row[], deviceOf: (row: Row) => string): Row[] {
    const devices = [...new Set(rows.map(deviceOf))];
    if (devices.length <= 1) return [...rows];
    const text = "The list describes several devices, and a node reads one. Which is this node's?";
    const chosen = this.ask("device", text, Object.fromEntries(devices.slice(0, 250).map((each) => [each, each])));
    return this.each(rows, (row) => {
      if (deviceOf(row) !== chosen) throw invalid(`It belongs to another device: ${deviceOf(row)}.`);
      return row;
    });
  }
}
