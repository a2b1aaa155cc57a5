// What both models tell their users.

/** Several notices as one; undefined if there is none. */
export const sentences = (...notices: (string | undefined)[]): string | undefined =>
  notices.filter(Boolean).join(" ") || undefined;

export const sharedNotes = [
  "Voltages, currents and powers are on the primary side. `voltage` and `voltageLL` are the system's values.",
  "Extremes, set-points and archived voltages and currents are stored without their scale, and are read with today's. " +
    "Fetch the archives before you change `ctRatio` or `vtRatio`, and write the set-points again afterwards.",
  "Harmonics of voltage are between phases in a system without neutral, where the angles mean nothing. " +
    "All 468 values take five requests: name a few in `fields` for a quick read.",
  "The THD of a phase is `null` while its harmonic analysis is off. A change made on the keypad shows within 15 s. " +
    "The archives give THD as it was stored.",
  "A clock that is more than 15 minutes off brings a `msg.notice` with the `clock` group and with every archive. " +
    "`setClock` reads the clock back, and fails with `UNCONFIRMED` if it has not taken the time.",
  "`extremes` has only the variables that `max1Variable` to `min8Variable` choose, under names such as `currentL3Max`.",
  "Every energy reset erases the `monthly` archive, and so needs `msg.eraseLog = true`.",
  "A `monthly` record holds the counters at the start of its month. A month's consumption is the next record less this one.",
  "A set-point is in the unit of its variable. It is checked against what the meter can store, not against the full " +
    "scale of your transformers, which only you know. When you choose a variable of another unit, write its " +
    "set-points with it. Only words that differ are written, since the EEPROM wears.",
  "A broadcast takes the settings that have a word to themselves, and the resets that need no reading.",
];

export const sharedInferred = [
  "`voltageUn` is the value that the document lists as UN, without explaining it.",
  "The ratios count tenths, as their default of 10 suggests, and `filterRange` tenths of a percent.",
  "The output type that the document calls control is taken to be the diagnostic output.",
  "The document clears only a maximum by writing 0. A minimum of 0 is taken to stay for good, so that is never written.",
  "A power factor as a set-point is negative where it is capacitive.",
  "Events are ordered by the counter at 080Ch where their times bear it out, and else by their times. " +
    "Reset them after setting the clock back by more than they span. Only extremes and alarms are taken to carry a value; " +
    "every event has its `variableCode` and `rawValue` as stored.",
  "In a monthly tariff page the counters follow the map, not the text: kWh+, kvarh+, kWh−, kvarh−, each with its top " +
    "byte last. A table's month is that on whose first day it was stored.",
  "The reset `tariffsExport` goes to 01C0h as printed, although the other four suggest 010Ch. It is confirmed by reading.",
];
