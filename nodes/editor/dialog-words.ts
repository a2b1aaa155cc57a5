// Drivers word their sentences for flows. In the dialog there is no message, but there are fields.

const REWORDED: readonly (readonly [RegExp, string])[] = [
  [/ \(allowWrite\) on the node/g, " above"],
  // The dialog does this itself, and says so.
  [/: set (Address to that in its nodes|(that|them) on its bus, or in its nodes)\./g, "."],
  [/, and msg\.eraseLog = true/g, ""],
  [/msg\.payload must hold/g, "Fill in"],
  [/msg\.since is after msg\.until/g, "The first day is after the last"],
  [/msg\.since/g, "a first day"],
  [/msg\.options\.endTime/g, "the time of the newest record"],
  [/ or in msg\.address/g, ""],
  [/Ms since 1970 or ISO 8601; by default now\./g, "Leave it blank for now."],
  [/: ms since 1970, or ISO 8601\./g, "."],
];

export function inDialogWords(sentence = ""): string {
  return REWORDED.reduce((text, [flow, dialog]) => text.replace(flow, dialog), sentence);
}
