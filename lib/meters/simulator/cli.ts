#!/usr/bin/env node
import { hasCode, reasonOf } from "../../base/errors";
import { serve } from "./serve";

serve(process.argv.slice(2), console.log).then(
  (service) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void service?.close());
  },
  (error) => {
    const misused = hasCode(error, "INVALID");
    console.error(`meter-simulator: ${reasonOf(error)}${misused ? "\nSee meter-simulator --help." : ""}`);
    process.exitCode = misused ? 2 : 1;
  },
);
