// The importer runs here, so that its parsers stay out of the editor's page. Nothing is opened or sent.
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { cancelled, invalid, MeterError, reasonOf } from "../../lib/base/errors";
import type { Preview } from "../../lib/meters/import";
import type * as Importer from "../../lib/meters/import";
import type { Failure, Properties } from "./routes";

const importer = (): typeof Importer => require("../../lib/meters/import");

/** A longer list would hold up the running flows, so it gets a thread of its own. */
const LONGEST_INLINE = 10_000;
const MOST_THREADS = 2;
let threads = 0;

function inThread(list: string | Buffer, choices: unknown, gone: AbortSignal): Promise<Preview | Failure> {
  if (threads >= MOST_THREADS) throw new MeterError("BUSY", "Other lists are being imported. Try again in a moment.");
  const worker = new Worker(join(__dirname, "import-thread.js"), { workerData: { list, choices } });
  threads++;
  return new Promise<Preview | Failure>((resolve, reject) => {
    worker.on("message", resolve);
    worker.on("error", (error) => reject(invalid(`The list could not be read (${reasonOf(error)}).`)));
    gone.addEventListener("abort", () => reject(cancelled()));
  }).finally(() => {
    threads--;
    void worker.terminate();
  });
}

/** `file` is a file's bytes in base64, and `text` what was pasted. */
export async function importList({ text, file, choices }: Properties, gone: AbortSignal): Promise<Preview | Failure> {
  const list = typeof file === "string" ? Buffer.from(file, "base64") : text;
  const isLong = (typeof list === "string" || Buffer.isBuffer(list)) && list.length > LONGEST_INLINE;
  return isLong ? inThread(list, choices, gone) : importer().previewImport(list, choices);
}
