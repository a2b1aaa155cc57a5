// What several makers' pages say alike.
export const RATIOS_APPLIED = "The meter applies its transformer ratios itself; no other program multiplies.";
export const NO_MARKS =
  "It cannot show what it is, so a scan cannot name it, and the node can only check that its values are plausible. Compare the first readings with its display.";
export const ONLY_SIGNS = "It has no identification code, so a scan can only guess it.";
export const NOT_STATED = "the meter's own total; no source says whether export is added or taken off";
