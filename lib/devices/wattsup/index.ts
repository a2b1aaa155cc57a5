import type { Family } from "../definition";

export const wattsup = undefined as Family | undefined;
