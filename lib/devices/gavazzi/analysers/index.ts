import type { Model } from "../../definition";

export const analysers: readonly Model[] = [];
