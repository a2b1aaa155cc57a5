import type { Family } from "../definition";

export const esmart = undefined as Family | undefined;
