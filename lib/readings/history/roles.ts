// The property `roles`, which says how a site's meters relate.
import { invalid, quote } from "../../base/errors";
import { meterKey, nameIn } from "../../base/identity";
import { check, isBlank, isRecord, oneOf, yesOrNo } from "../../base/parse";

export const roleNames = ["grid", "solar", "battery", "part"] as const;
export type RoleName = (typeof roleNames)[number];

const MOST_ROLES = 5000;
const MOST_LEVELS = 20;

export interface Role {
  meter: string;
  /** Without one, it holds for the meter of that name at every site. */
  site?: string;
  role: RoleName;
  /** For a part: the meter that measures it too. */
  of?: string;
  /** A grid meter that counts what is bought as export, or a battery's that counts charging as export. */
  reversed?: boolean;
}

function checkRole(given: unknown): Role {
  const meter = isRecord(given) ? nameIn(given.meter) : undefined;
  if (!isRecord(given) || meter === undefined) throw invalid("Each role needs the name of its meter.");
  const role = check(`The role of ${quote(meter)}`, oneOf(...roleNames), given.role) as RoleName;
  const [site, of] = [nameIn(given.site), role === "part" ? nameIn(given.of) : undefined];
  if (role === "part" && of === undefined) throw invalid(`Choose the meter that ${quote(meter)} is a part of.`);
  const reversed = !isBlank(given.reversed) && check(`reversed of ${quote(meter)}`, yesOrNo, given.reversed) === true;
  return { meter, role, ...(site && { site }), ...(of && { of }), ...(reversed && { reversed }) };
}

/** The roles that hold at one site, by meter. */
export function rolesAt(roles: readonly Role[], site: string): Map<string, Role> {
  const holding = [...roles.filter((role) => role.site === undefined), ...roles.filter((role) => role.site === site)];
  return new Map(holding.map((role) => [role.meter, role]));
}

/** The meters that measure this one too, the nearest first. */
export function metersAbove(meter: string, roles: ReadonlyMap<string, Role>): string[] {
  const above: string[] = [];
  for (let next = roles.get(meter)?.of; next !== undefined; next = roles.get(next)?.of) {
    if (next === meter || above.includes(next)) throw invalid(`${quote(next)} cannot be a part of itself.`);
    if (above.push(next) > MOST_LEVELS) throw invalid(`${quote(meter)} has over ${MOST_LEVELS} meters above it.`);
  }
  return above;
}

/** Throws `INVALID`. */
export function checkRoles(given: unknown): Role[] {
  if (isBlank(given)) return [];
  if (!Array.isArray(given)) throw invalid(`roles must be a list, but is ${quote(given)}.`);
  if (given.length > MOST_ROLES) throw invalid(`There are ${given.length} roles, but at most ${MOST_ROLES} may be.`);
  const roles = given.map(checkRole);
  const seen = new Set<string>();
  for (const { site = "", meter } of roles) {
    if (seen.has(meterKey({ site, meter }))) throw invalid(`${quote(meter)} has two roles. Keep one.`);
    seen.add(meterKey({ site, meter }));
  }
  for (const site of new Set(roles.map((role) => role.site ?? ""))) {
    const here = rolesAt(roles, site);
    for (const meter of here.keys()) metersAbove(meter, here);
  }
  return roles;
}
