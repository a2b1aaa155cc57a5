export { CounterJudge, type JudgeState, type Verdict } from "./judge";
export { counterKind } from "./kinds";
export type { CounterKind } from "./limits";
