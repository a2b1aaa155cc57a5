import assert from "node:assert/strict";
import { importTable } from "../../lib";
import { registerSlave } from "./rig";

/** Shows that exactly the questions in `answers` are asked, all at once, and gives the import with those answers. */
export function imported(text, answers = {}, options = {}) {
  const asked = importTable(text, options);
  assert.deepEqual(asked.questions.map(({ id }) => id).sort(), Object.keys(answers).sort());
  assert.equal(asked.map === undefined, asked.questions.length > 0);
  const result = importTable(text, { ...answers, ...options });
  assert.deepEqual(result.questions, []);
  return result;
}

/** The table's rows without their descriptions, each as the cells that are not empty. */
export function rowsOf({ map }) {
  const [titles, ...rows] = map
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((cells) => cells.filter((cell, at) => cell && titles[at] !== "description").join(" "));
}

export function assertSkipped({ skipped }, reasons) {
  assert.deepEqual(
    skipped.map(({ row }) => String(row)),
    Object.keys(reasons),
    JSON.stringify(skipped),
  );
  for (const { row, reason } of skipped) assert.match(reason, reasons[row]);
}

/** A slave whose two tables differ, so that the wrong one reads as zeros. */
export function slaveWith({ holding = {}, input = {} }) {
  const tables = { 3: registerSlave(holding), 4: registerSlave(input) };
  return { receive: (request) => tables[request[1]]?.receive(request) };
}

/** Cells are parted by bars here, and by tabs in what is imported. */
export const pasted = (...lines) => lines.map((line) => line.replaceAll("|", "\t")).join("\n");
export const holding = { table: "holding" };
export const wire = { addressStyle: "zero-based", ...holding };
export const high = { wordOrder: "high-first" };

export function gives(text, answers, rows, skipped = {}) {
  const result = imported(text, answers);
  assert.deepEqual(rowsOf(result), rows);
  assertSkipped(result, skipped);
}
