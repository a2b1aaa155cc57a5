import type { Family } from "../definition";

export const brultech = undefined as Family | undefined;
