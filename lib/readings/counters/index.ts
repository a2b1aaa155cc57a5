export { CounterJudge, type Finding } from "./judge";
export { type CounterKind, counterKind } from "./kinds";
export { loadState } from "./saved";
export type { JudgeState } from "./state";
