import type { Family } from "../definition";

export const egauge = undefined as Family | undefined;
