export const DASHBOARD_PACKAGE = "@flowfuse/node-red-dashboard";
/** The oldest version that the page is known to work with. */
export const LEAST_VERSION = "1.27.0";

export function isRecentEnough(version: string): boolean {
  return version.localeCompare(LEAST_VERSION, "en", { numeric: true }) >= 0;
}
