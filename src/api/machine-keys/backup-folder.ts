import { dirname, join, relative, resolve } from "node:path";
import { ConfigSealError } from "../../errors.js";
import { ancestorsOf, isInside, realTarget, statIfAny } from "../../files/paths.js";
import { isWebConfig } from "../../site/file-names.js";
import { foldersAbove } from "../../site/folders.js";
import { servedFolders } from "../../site/iis/served-folders.js";
import type { Server } from "../../site/server.js";

/** The path without symbolic links, though its last folders may not exist yet. */
function realFolder(path: string): string {
  const existing = [path, ...ancestorsOf(path)].find((one) => statIfAny(one)) ?? path;
  if (statIfAny(existing)?.isDirectory()) return join(realTarget(existing), relative(existing, path));
  throw new ConfigSealError("USAGE", "--backup needs a folder, and this is not one", { file: existing });
}

/** What serves a folder, or may: a site of IIS, or an application with its `web.config` there or above. */
function serverOf(folder: string, files: readonly string[], server: Server): string | undefined {
  const contains = (root: string): boolean => [root, realTarget(root)].some((one) => isInside(one, folder));
  const { host } = server;
  const served = (host ? servedFolders(host) : []).find(
    ({ folder: root }) => typeof root === "string" && (statIfAny(root) ? contains(root) : isInside(root, folder)),
  );
  if (served) return `the IIS site "${served.site}"`;
  const own = server.disk.folder(folder);
  const webConfig =
    [own, ...foldersAbove(own, server)].find((one) => one.webConfig)?.webConfig ??
    files.find((file) => isWebConfig(file) && statIfAny(file) && contains(resolve(dirname(file))));
  return webConfig && `the application of ${webConfig}`;
}

/** Refuses a backup folder from which a web server could hand out the old keys, or a deployment could copy them. */
export function checkBackupFolder(folder: string, files: readonly string[], server: Server): void {
  for (const path of new Set([resolve(folder), realFolder(resolve(folder))])) {
    const owner = serverOf(path, files, server);
    if (owner === undefined) continue;
    throw new ConfigSealError("USAGE", `the backup folder lies inside ${owner}`, {
      file: folder,
      hint: "choose a folder that no web site serves",
    });
  }
}
