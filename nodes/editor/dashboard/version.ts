export const DASHBOARD_PACKAGE = "@flowfuse/node-red-dashboard";
/** The oldest version that the page is known to work with. In 1.27, a chart's times cannot be read. */
export const LEAST_VERSION = "1.30.2";

export function isRecentEnough(version: string): boolean {
  return version.localeCompare(LEAST_VERSION, "en", { numeric: true }) >= 0;
}
