// What a node must still know after a deploy or a restart. Node-RED's context is in memory unless its settings say
// otherwise, so this is a small file of its own in the user folder.
import { readFileSync, renameSync, statSync } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Node, NodeAPI } from "node-red";
import { reasonOf } from "../../lib/base/errors";
import { isRecord } from "../../lib/base/parse";
import { isDeleted } from "./deployed";

const FOLDER = "metering-state";
const VERSION = 1;
const LARGEST_FILE = 32 * 2 ** 20;

/** The JSON text by each node's name. It outlasts a deploy also where no file can be written. */
const inMemory = new WeakMap<NodeAPI, Map<string, string | undefined>>();

export class SavedState<State> {
  private readonly file?: string;
  private readonly name: string;
  private readonly memory: Map<string, string | undefined>;
  private pending?: () => State;
  private timer?: NodeJS.Timeout;
  private dueAt = Infinity;
  private writing = Promise.resolve();
  private warned = false;
  private closed = false;

  /** A node has at most one, and must call `close` when it closes. */
  constructor(
    private readonly RED: NodeAPI,
    private readonly node: Node,
  ) {
    const { userDir, readOnly } = RED.settings as { userDir?: string; readOnly?: boolean };
    const name = `${node.type}.${node.id}`.replace(/[^\w.-]/g, (odd) => `%${odd.charCodeAt(0).toString(16)}`);
    if (userDir && !readOnly) this.file = join(userDir, FOLDER, `${name}.json`);
    this.name = name;
    this.memory = inMemory.get(RED) ?? new Map();
    inMemory.set(RED, this.memory);
  }

  /** Returns what `restore` makes of the state. A state that makes it throw is reported and set aside. */
  load<T>(restore: (state?: State) => T): T {
    try {
      const text = this.memory.has(this.name) ? this.memory.get(this.name) : this.read();
      this.memory.set(this.name, text);
      if (text === undefined) return restore();
      const stored: unknown = JSON.parse(text);
      if (!isRecord(stored) || stored.version !== VERSION) throw new Error("it is not of this release");
      return restore(stored.state as State);
    } catch (error) {
      this.memory.set(this.name, undefined);
      this.node.warn(`Its saved state cannot be used (${reasonOf(error)}), so it starts afresh.${this.setAside()}`);
      return restore();
    }
  }

  /** Saves within `delay` ms, and at the latest when the node closes. An SD card lasts longer with few writes. */
  save(state: () => State, delay = 0): void {
    if (this.closed) return;
    this.pending = state;
    if (performance.now() + delay >= this.dueAt) return;
    this.dueAt = performance.now() + delay;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), delay);
  }

  /** It never rejects. */
  async close(removed: boolean): Promise<void> {
    const { file } = this;
    const deleted = removed && isDeleted(this.RED, this.node);
    this.flush();
    this.closed = true;
    await this.writing;
    if (!deleted) return;
    this.memory.delete(this.name);
    if (file) await rm(file, { force: true }).catch(() => undefined);
  }

  private read(): string | undefined {
    const size = this.file && statSync(this.file, { throwIfNoEntry: false })?.size;
    if (!this.file || size === undefined) return undefined;
    if (Number(size) > LARGEST_FILE) throw new Error("it is too large");
    return readFileSync(this.file, "utf8");
  }

  private setAside(): string {
    try {
      if (this.file) renameSync(this.file, `${this.file}.unusable`);
      return this.file ? ` The file is kept as ${this.file}.unusable.` : "";
    } catch {
      return "";
    }
  }

  private flush(): void {
    const { pending, file } = this;
    clearTimeout(this.timer);
    this.pending = undefined;
    this.dueAt = Infinity;
    if (!pending) return;
    const text = JSON.stringify({ version: VERSION, state: pending() });
    if (text === this.memory.get(this.name) && !this.warned) return;
    this.memory.set(this.name, text);
    if (!file) return;
    this.writing = this.writing
      .then(() => writeWhole(file, text))
      .then(
        () => void (this.warned = false),
        (error) => {
          if (!this.warned) this.node.warn(`Its state cannot be saved, and a restart will lose it: ${reasonOf(error)}`);
          this.warned = true;
        },
      );
  }
}

/** After a power cut the file is the old one or the new one. */
async function writeWhole(file: string, text: string): Promise<void> {
  await mkdir(dirname(file), { recursive: true });
  const handle = await open(`${file}.new`, "w");
  try {
    await handle.writeFile(text);
    await handle.sync();
  } finally {
    await handle.close();
  }
  await rename(`${file}.new`, file);
}
