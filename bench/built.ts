// The built package, since the loader that runs the benchmarks would slow the library's functions.
import { join, resolve } from "node:path";
import { checkout } from "../test/support/processes";

/** Another built checkout can be measured in place of this one. */
export const measured = resolve(process.env.METERING_MEASURED ?? checkout);

// eslint-disable-next-line @typescript-eslint/no-require-imports
export const { Meter, openBus, scanBus } = require(join(measured, "dist/lib")) as typeof import("../lib");
