// The package as users get it: packed, and installed outside the checkout.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { checkout, run, scratchFolder } from "./processes";

export const PACKAGE = "node-red-contrib-metering";

/** What `npm run` passes down would make an inner npm work on the checkout. */
export function npm(args, cwd) {
  const ownedByRun = /^npm_(package_|lifecycle_|config_local_prefix$)/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !ownedByRun.test(name)));
  return run("npm", args, { cwd, env });
}

/** Makes `folder` a project that depends on `source`, a tarball, a folder or a URL. */
export async function install(source, folder) {
  writeFileSync(join(folder, "package.json"), JSON.stringify({ name: "site", private: true }));
  await npm(["install", source, "--prefer-offline", "--no-audit", "--no-fund"], folder);
  return folder;
}

async function packAndInstall(built) {
  const folder = process.env.METERING_INSTALLED || scratchFolder("installed");
  if (existsSync(join(folder, "node_modules", PACKAGE))) return folder;
  mkdirSync(folder, { recursive: true });
  await npm(["pack", "--pack-destination", folder, ...(built ? ["--ignore-scripts"] : [])], checkout);
  const tarball = readdirSync(folder).find((name) => name.endsWith(".tgz"));
  return install(join(folder, tarball), folder);
}

let installed;

/**
 * The folder of a project that has the packed package, made once a test run.
 * METERING_INSTALLED names a folder to keep it in from run to run; delete that to pack again.
 * With `built`, dist/ is packed as it is, and not built again.
 */
export const installedPackage = ({ built = false } = {}) => (installed ??= packAndInstall(built));
