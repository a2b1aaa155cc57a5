// A reading with every telegram that the meter sends unasked.
import type { Stream } from "../../model/definition";
import type { Fault } from "../../protocols/utility/framing";
import { setLine } from "../../protocols/utility/receiver";
import { isLineEnd } from "../../protocols/utility/text-framer";
import { errorOfNoise, type ModelId, readerFor, SILENCE_ADVICE, valuesOf } from "./results";
import { onlyRenewed } from "./sub-meters";

/** In ms. The slowest meters send every 10 s. */
const SILENCE_LIMIT = 35_000;
const ALIVE_EVERY = 1000;
/** Bytes that make no telegram are an error after so long. A telegram that has begun may take minutes at 300 baud. */
const NOISE_LIMIT = { outside: 25_000, within: 300_000 };
/** A single damaged telegram is usual on these lines, and the next one has the same counters. */
const FAULTS_IN_A_ROW = 3;

export function streamOf(model: ModelId): Stream {
  return {
    description: "A reading with every telegram, which is every 1 to 10 s. Nothing is sent to the meter.",
    listen(context) {
      const reader = readerFor(context);
      const renewed = onlyRenewed();
      /** What has come since the last good telegram or the last error. */
      let trouble: { since: number; faults: Fault[] } | undefined;
      let aliveAt = -Infinity;
      return (bytes) => {
        const now = performance.now();
        if (now - aliveAt > SILENCE_LIMIT) trouble = undefined;
        // Noise has an error of its own, which one about silence must not replace.
        if (now - aliveAt >= ALIVE_EVERY) {
          aliveAt = now;
          context.alive();
        }
        // The line end after a checksum may come by itself, and is no noise.
        if (!bytes.every(isLineEnd)) trouble ??= { since: now, faults: [] };
        for (const found of reader.take(bytes)) {
          const read = valuesOf(model, found, context);
          if (read.is === "fault") (trouble ??= { since: now, faults: [] }).faults.push(read);
          else {
            trouble = undefined;
            for (const result of [read.main, ...renewed(read.subMeters)]) context.emit(result);
          }
        }
        if (!trouble) return;
        const { since, faults } = trouble;
        const limit = faults.length === 0 && reader.isWithin ? NOISE_LIMIT.within : NOISE_LIMIT.outside;
        if (faults.length < FAULTS_IN_A_ROW && now - since < limit) return;
        trouble = undefined;
        throw errorOfNoise(model, faults);
      };
    },
    start: (session) => setLine(session, session.line),
    silenceLimit: () => SILENCE_LIMIT,
    silenceAdvice: SILENCE_ADVICE[model],
  };
}
