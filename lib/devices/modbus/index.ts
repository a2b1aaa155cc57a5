import type { Family } from "../definition";

export const modbus = undefined as Family | undefined;
