// Backups in a folder, one for each day on which one was made, of which the last few are kept.
import { mkdir, readdir, rm, stat } from "node:fs/promises";
import { join, parse } from "node:path";
import { MeterError, reasonOf } from "../../base/errors";
import { UNFINISHED } from "./backup";
import { wallClockText } from "./periods";
import type { Backup } from "./types";

/** Records only grow. An older backup that is this many times as large as the new one holds some that were lost. */
const SUSPECT_SHRINKING = 2;

interface Found extends Backup {
  madeAt: number;
}

export class DatedBackups {
  private readonly stem: string;

  /** Those of `metering.db` are called `metering-2026-11-03.db`. No other file in the folder is touched. */
  constructor(
    file: string,
    private readonly settings: { folder: string; keep: number; zone: string },
  ) {
    this.stem = `${parse(file).name}-`;
  }

  /** A restart or a deploy must not make another backup. */
  async hasOneWithin(ms: number, now: number): Promise<boolean> {
    const found = await this.list(".db").catch(() => []);
    return found.some(({ madeAt }) => Math.abs(now - madeAt) < ms);
  }

  /** It replaces one of the same day. Older ones are removed only after the new one has succeeded. */
  async make(backUp: (path: string) => Promise<Backup>, now: number): Promise<{ backup: Backup; notice?: string }> {
    const { folder, keep, zone } = this.settings;
    // Not its parents too: where a USB stick is not mounted, they would be made on the system's own disk.
    await mkdir(folder).catch(() => undefined);
    const backup = await backUp(join(folder, `${this.stem}${wallClockText(now, zone).slice(0, 10)}.db`));
    try {
      const older = (await this.list(".db")).filter(({ path }) => path !== backup.path).slice(keep - 1);
      const larger = older.filter(({ size }) => size > SUSPECT_SHRINKING * backup.size);
      const leftOver = (await this.list(`.db${UNFINISHED}`)).filter(({ path }) => path < backup.path);
      for (const old of [...older, ...leftOver]) if (!larger.includes(old)) await rm(old.path, { force: true });
      const notice = `${larger[0]?.path} is kept, since it is much larger than the new backup. Check that no records were lost.`;
      return larger.length > 0 ? { backup, notice } : { backup };
    } catch (error) {
      throw new MeterError("STORAGE", `The backup was made, but older ones could not be removed (${reasonOf(error)}).`);
    }
  }

  /** The newest first. */
  private async list(ending: string): Promise<Found[]> {
    const { folder } = this.settings;
    const isDated = (name: string): boolean =>
      name.startsWith(this.stem) &&
      name.endsWith(ending) &&
      /^\d{4}-\d\d-\d\d$/.test(name.slice(this.stem.length, -ending.length));
    const paths = (await readdir(folder)).filter(isDated).map((name) => join(folder, name));
    const described = async (path: string): Promise<Found> => {
      const { size, mtimeMs } = await stat(path);
      return { path, size, madeAt: mtimeMs };
    };
    return Promise.all(paths.sort().reverse().map(described));
  }
}
