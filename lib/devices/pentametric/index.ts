import type { Family } from "../definition";

export const pentametric = undefined as Family | undefined;
