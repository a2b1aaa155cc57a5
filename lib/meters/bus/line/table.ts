// What a line does with one request: its states, the events, and the table that says what each event does in each
// state. The rules only decide. The receiver names the events, and the channel sends, keeps the timer and remembers.
import { NOTHING, type Outcome } from "../channel";
import { arrivesAsBlank, holdTime, usualReplyTime } from "./judging";
import type { Event, Line, Next, State } from "./states";

type In<Name> = Extract<State, { is: Name }>;
type On<Name> = Extract<Event, { is: Name }>;
type Table = {
  [S in State["is"]]: { [E in Event["is"]]: (state: In<S>, event: On<E>, line: Line) => Next };
};

// prettier-ignore
const table: Table = {
  idle:       { request: queue, bytes: stay,           reply: stay,       repeat: stay,     rival: stay,    flood: stay,    time: stay,           cut: stay },
  queued:     { request: stay,  bytes: sendIfSilent,   reply: stay,       repeat: stay,     rival: stay,    flood: stay,    time: sendIfSilent,   cut: cutOff },
  catchingUp: { request: stay,  bytes: stay,           reply: stay,       repeat: stay,     rival: stay,    flood: stay,    time: sendIfSilent,   cut: cutOff },
  sending:    { request: stay,  bytes: stay,           reply: stay,       repeat: stay,     rival: stay,    flood: stay,    time: finishSending,  cut: cutOff },
  awaiting:   { request: stay,  bytes: waitForRest,    reply: takeOrHold, repeat: passOver, rival: stay,    flood: noise,   time: fail,           cut: cutOff },
  doubting:   { request: stay,  bytes: waitForRest,    reply: takeOrHold, repeat: passOver, rival: stay,    flood: noise,   time: concludeRepeat, cut: concludeRepeat },
  holding:    { request: stay,  bytes: holdUntilWhole, reply: stay,       repeat: stay,     rival: contest, flood: contest, time: release,        cut: release },
};

export function next(state: State, event: Event, line: Line): Next {
  const rule = table[state.is][event.is] as (state: State, event: Event, line: Line) => Next;
  return rule(state, event, line);
}

const end = (outcome: Outcome): Next => ({ is: "end", outcome });

function stay(state: State): Next {
  return state;
}

function queue(_: State, { attempt, giveUpAt }: On<"request">, line: Line): Next {
  return sendIfSilent({ is: "queued", attempt, giveUpAt, until: line.now }, undefined, line);
}

function sendIfSilent({ attempt, giveUpAt }: In<"queued" | "catchingUp">, _: unknown, line: Line): Next {
  if (line.mayHaveUnreadReply) return { is: "catchingUp", attempt, giveUpAt };
  const { cleanup, echo } = attempt.request;
  const until = line.freeAt(attempt);
  if (until <= line.now || (cleanup && echo === "never")) return { is: "send", attempt };
  return line.now > giveUpAt ? end({ is: "jammed" }) : { is: "queued", attempt, giveUpAt, until };
}

function cutOff(state: State, { error, routine }: On<"cut">): Next {
  return end({ is: "interrupted", error, sent: "sent" in state, routine });
}

function finishSending(): Next {
  return end({ is: "reply", frame: NOTHING });
}

/** Each piece of what may be the reply gives the next piece time to come. */
function waitForRest(state: In<"awaiting" | "doubting">, { mayBeReply }: On<"bytes">, { now }: Line): Next {
  const until = mayBeReply ? Math.max(state.until, now + state.sent.attempt.timing.gap) : state.until;
  return state.is === "doubting" ? { ...state, until, credible: false } : { ...state, until };
}

function noise(): Next {
  return end({ is: "noise" });
}

function fail(_: State, { failure }: On<"time">): Next {
  return end(failure ?? { is: "silence" });
}

function takeOrHold({ sent }: In<"awaiting" | "doubting">, reply: On<"reply">, line: Line): Next {
  const { frame, latency } = reply;
  const { anonymous, protocol } = sent.attempt.request;
  if (!anonymous || !protocol) return end({ is: "reply", frame, latency });
  // Bytes that we could not read may have been a request that the meter did understand.
  if (reply.crossed || (reply.afterNoise && line.secondMaster.suspected)) return contest();
  const until = line.now + holdTime(sent, frame, line);
  if (until === line.now) return end({ is: "reply", frame, latency });
  return { is: "holding", sent, frame, latency, heldUntil: until, until };
}

/** The true reply may be right behind a duplicate, so it gets its usual time from the first duplicate on. */
function passOver(state: In<"awaiting" | "doubting">, repeat: On<"repeat">, line: Line): Next {
  const { sent } = state;
  const { frame, latency } = repeat;
  if (state.is === "doubting") return { ...state, frame, credible: false };
  const tolerance = arrivesAsBlank(sent, repeat, line);
  const until = line.now + (tolerance ?? usualReplyTime(sent.attempt));
  return { is: "doubting", sent, frame, latency, credible: tolerance !== undefined, until };
}

function concludeRepeat({ sent, frame, latency, credible }: In<"doubting">): Next {
  if (credible) return end({ is: "reply", frame, latency });
  return sent.attempt.confirms ? noise() : end({ is: "doubtful", frame, times: 1, mayBe: "duplicate" });
}

/** A frame that has begun may turn out to be a rival, so the reply is held until that frame is whole. */
function holdUntilWhole(state: In<"holding">, _: unknown, { now, midFrame }: Line): Next {
  const { heldUntil } = state;
  const { gap, timeout } = state.sent.attempt.timing;
  return { ...state, until: midFrame ? Math.max(heldUntil, Math.min(now + gap, heldUntil + timeout)) : heldUntil };
}

function contest(): Next {
  return end({ is: "contested" });
}

/** No rival came. Where another master's unheard requests draw such replies, it must also come again, the same. */
function release({ sent, frame, latency }: In<"holding">, _: unknown, { secondMaster, midFrame, now }: Line): Next {
  const { request, confirms } = sent.attempt;
  const agrees = confirms?.frame.equals(frame) === true;
  const times = agrees ? confirms.times + 1 : 1;
  if (secondMaster.suspected && midFrame) return contest();
  if (times >= secondMaster.timesNeeded(request, frame, now)) return end({ is: "reply", frame, latency });
  return confirms && !agrees ? contest() : end({ is: "doubtful", frame, times, mayBe: "foreign" });
}
