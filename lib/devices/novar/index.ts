import type { Family } from "../definition";

export const novar = undefined as Family | undefined;
