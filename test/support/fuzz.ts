import assert from "node:assert/strict";
import fc from "fast-check";
import { MeterError } from "../../lib";

export const seeded = (numRuns = 200) => ({ seed: 20260316, numRuns });

export const anyBytes = (maxLength = 300) => fc.uint8Array({ maxLength }).map((array) => Buffer.from(array));

/** A good frame with a few bytes changed and its end perhaps cut off, which gets further into a parser than noise does. */
export const damaged = (frame) =>
  fc
    .tuple(fc.array(fc.tuple(fc.nat(frame.length - 1), fc.nat(255)), { maxLength: 4 }), fc.nat(2 * frame.length))
    .map(([changes, length]) => {
      const copy = Buffer.from(frame);
      for (const [at, byte] of changes) copy[at] = byte;
      return copy.subarray(0, length);
    });

/** One of our errors, thrown on purpose rather than wrapped around a crash. */
export function assertOurs(error) {
  if (!(error instanceof MeterError) || error.cause !== undefined) assert.fail(error?.cause?.stack ?? error?.stack);
}

/** For every input, `parse` gives a result or one of our errors. */
export function assertTotal(inputs, parse, runs = 500) {
  const survives = (input) => {
    try {
      parse(input);
    } catch (error) {
      assertOurs(error);
    }
  };
  fc.assert(fc.property(inputs, survives), seeded(runs));
}
