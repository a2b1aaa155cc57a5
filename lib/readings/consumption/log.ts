// The log of the owner's corrections, and of readings that were dropped. Nothing is ever taken out of it.
import type { Correction } from "./correction-types";
import type { Records } from "./series";
import type { Span } from "./span";

/** Who makes a correction, and when. */
export interface Author {
  time: number;
  user?: string;
}

export interface MeterName {
  /** Empty where there is none. */
  site: string;
  meter: string;
}

type Logged = Omit<Correction, "details" | "user" | "site"> & { details: string; user: string | null; site: string };

/** Returns its id. */
export function log(
  { tables }: Pick<Records, "tables">,
  { time, user }: Author,
  action: Correction["action"],
  { site, meter }: MeterName,
  { start, end }: Span,
  details: object,
): number {
  const sql = "INSERT INTO corrections VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)";
  return tables.write(sql, time, user ?? null, action, site, meter, start, end, JSON.stringify(details));
}

/** Newest first. */
export function listCorrections(
  { tables }: Records,
  { site, meters, since = 0, limit }: { site?: string; meters?: readonly string[]; since?: number; limit: number },
): Correction[] {
  const sql = `SELECT * FROM corrections WHERE time >= ? AND site = coalesce(?, site)
    AND (? IS NULL OR meter IN (SELECT value FROM json_each(?))) ORDER BY id DESC LIMIT ?`;
  const names = meters ? JSON.stringify(meters) : null;
  return tables
    .rows<Logged>(sql, since, site ?? null, names, names ?? "[]", limit)
    .map(({ user, site, details, ...rest }) => ({
      ...rest,
      ...(user !== null && { user }),
      ...(site && { site }),
      details: JSON.parse(details) as Correction["details"],
    }));
}

/** Whether an event was settled or a reading entered or deleted after `moment`, which touched this meter's records in that span. */
export function correctedSince(
  { tables }: Records,
  { site = "", meter, start, end }: Span & { site?: string; meter: string },
  moment: number,
): boolean {
  const sql = `SELECT id FROM corrections WHERE site = ? AND meter = ? AND start < ? AND "end" > ? AND time > ?
    AND action IN ('settle', 'enter', 'delete') LIMIT 1`;
  return tables.rows(sql, site, meter, end, start, moment).length > 0;
}
