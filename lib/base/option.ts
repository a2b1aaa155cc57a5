import type { Rule, Value } from "./parse";

/** A property of a node, as its dialog shows it and as it is checked. */
export interface Option {
  name: string;
  label: string;
  description: string;
  rule?: Rule;
  /** For what no rule can say. It throws `INVALID`, and gets only values that are not blank. */
  parse?(value: unknown): unknown;
  default?: Value;
  /** What a newly added node starts with, where `default` is a poor one that stored flows rely on. */
  initial?: Value;
  required?: boolean;
  /** How the editor shows it. `username` and `password` are credentials; `tls` yields Node.js TLS options. */
  input?: "multiline" | "username" | "password" | "tls";
  /** Folded away in the editor. */
  rare?: boolean;
}
