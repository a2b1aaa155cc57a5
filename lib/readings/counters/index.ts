export { CounterJudge, type Finding } from "./judge";
export { type CounterKind, counterKind } from "./kinds";
export { type JudgeState, loadState } from "./state";
