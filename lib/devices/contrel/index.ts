import type { Family } from "../definition";

export const contrel = undefined as Family | undefined;
