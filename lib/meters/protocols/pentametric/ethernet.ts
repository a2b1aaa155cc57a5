// The PM-101-CE greets each connection and wants an answer. A serial server in front of the RS-232 port does not.
import type { Link } from "../../bus/link";
import { MeterError } from "../../../base/errors";
import { byteSum } from "../byte-sum";

/** A version, and then the challenge. */
const GREETING_LENGTH = 9;
const GREETING_WAIT = 1000;
const LOOK_EVERY = 50;
const OPEN_CHALLENGE = Buffer.from("521add8c2697c780", "hex");
const OPEN_ANSWER = Buffer.from("ee28da948b0f873a", "hex");
const ACCEPTED = 0;

/** By device, the connection on which no greeting came. */
const ungreeted = new WeakMap<object, number>();

/** A serial server may hand a new connection old replies. Each sums to −1, and at most four fit a greeting. */
function isOldReplies(bytes: Buffer): boolean {
  return byteSum(bytes) >= 0x100 - 4;
}

async function answerChallenge(link: Link, greeting: Buffer): Promise<void> {
  const find = (received: Buffer): { start: 0; end: 1 } | undefined =>
    received.length > 0 ? { start: 0, end: 1 } : undefined;
  const request = { bytes: OPEN_ANSWER, find, replyLength: 1, echo: "never", repeatable: false } as const;
  // The verdict follows the greeting, so the connection itself remembers the login.
  const verdict = greeting[GREETING_LENGTH] ?? (await link.exchange(request))[0];
  if (verdict === ACCEPTED) return;
  throw new MeterError("AUTH", "Its Ethernet interface rejected the login. Remove its password, and deploy again.");
}

/** Logs in if the Ethernet interface is at the other end, and says whether it is. `device` is any lasting key. */
export async function reachesEthernet(link: Link, device: object): Promise<boolean> {
  if (link.canChangeLine) return false;
  for (let waited = 0; ; waited += LOOK_EVERY) {
    const { id, greeting } = await link.connection();
    if (greeting.subarray(1, GREETING_LENGTH).equals(OPEN_CHALLENGE)) {
      await answerChallenge(link, greeting);
      return true;
    }
    if (ungreeted.get(device) === id) return false;
    if (greeting.length === GREETING_LENGTH && !isOldReplies(greeting)) {
      throw new MeterError(
        "AUTH",
        "Its Ethernet interface asks for a password, and how to answer that is not published. " +
          "Remove the password with the vendor's software, or use the RS-232 port.",
      );
    }
    if (waited < GREETING_WAIT) await link.wait(LOOK_EVERY);
    else ungreeted.set(device, id);
  }
}
