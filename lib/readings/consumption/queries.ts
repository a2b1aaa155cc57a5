// Asks the file's process for rows, and takes them in without holding up the event loop.
import { nextTurn } from "../../base/time";
import { operationsIn } from "./operation";
import type { Question } from "./options";
import type { Row } from "./query";
import type { RecordsFile } from "./records-file";

export const queryOperations = operationsIn<typeof import("./query-operations")>(require.resolve("./query-operations"));
export const correctingOperations = operationsIn<typeof import("./correcting")>(require.resolve("./correcting"));

export async function queryRecords(
  file: RecordsFile,
  question: Question,
  signal?: AbortSignal,
): Promise<{ payload: Row[] | string; count: number; notice?: string }> {
  const pieces: string[] = [];
  const summary = await file.run(queryOperations, "rows", question, { signal, onPiece: (piece) => pieces.push(piece) });
  if (question.format !== "rows") return { payload: pieces.join(""), ...summary };
  const rows: Row[] = [];
  for (const piece of pieces) {
    if (rows.length > 0) await nextTurn();
    rows.push(...(JSON.parse(piece) as Row[]));
  }
  return { payload: rows, ...summary };
}
