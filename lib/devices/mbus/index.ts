import type { Family } from "../definition";

export const mbus = undefined as Family | undefined;
