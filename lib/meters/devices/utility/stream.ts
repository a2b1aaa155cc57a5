// A reading with every telegram that the meter sends unasked.
import type { Stream } from "../../model/definition";
import type { Fault } from "../../protocols/utility/framing";
import { setLine } from "../../protocols/utility/reception";
import { isLineEnd } from "../../protocols/utility/text-framer";
import { errorOfNoise, type ModelId, readerFor, SILENCE_ADVICE, valuesOf } from "./results";
import { onlyRenewed } from "./sub-meters";

/** In ms. The slowest meters send every 10 s. */
const SILENCE_LIMIT = 35_000;
const NOISE_LIMIT = 25_000;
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
      let lastByteAt = -Infinity;
      return (bytes) => {
        const now = performance.now();
        if (now - lastByteAt > SILENCE_LIMIT) trouble = undefined;
        lastByteAt = now;
        // The line end after a checksum may come by itself, and is no noise.
        if (!bytes.every(isLineEnd)) trouble ??= { since: now, faults: [] };
        // Noise has an error of its own, which one about silence must not replace.
        context.alive();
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
        if (faults.length < FAULTS_IN_A_ROW && now - since < NOISE_LIMIT) return;
        trouble = undefined;
        throw errorOfNoise(model, faults);
      };
    },
    start: (session) => setLine(session, session.line),
    silenceLimit: () => SILENCE_LIMIT,
    silenceAdvice: SILENCE_ADVICE[model],
  };
}
