// Which applicationHost.config IIS uses. With Shared Configuration, redirection.config moves it to a share and
// leaves a stale copy behind.
import { closeSync, openSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt, ConfigSealError, hasCode } from "../../errors.js";
import { findIgnoringCase } from "../../files/paths.js";
import { onFile } from "../../files/system.js";
import { readXmlFile } from "../config-file.js";
import { ApplicationHost } from "./application-host.js";
import { expandPath, folderBelow } from "./physical-path.js";

const HOST_FILE = "applicationHost.config";

/** Returns `path` unless access is denied. That is the rule for IIS's files, so it is not worth a read's retries. */
function permitted(path: string): string {
  const refusal = attempt(() => onFile("read", path, () => closeSync(openSync(path, "r"))));
  if (!hasCode(refusal, "FILE_ACCESS_DENIED")) return path;
  throw new ConfigSealError("FILE_ACCESS_DENIED", "cannot read: permission denied", {
    file: path,
    hint: "only administrators can read IIS's configuration; run from an elevated prompt",
  });
}

/** The shared configuration that a `redirection.config` in `folder` switches on, if it does. */
function sharedHost(folder: string): ApplicationHost | undefined {
  const path = findIgnoringCase(folder, ["redirection.config"]);
  if (path === undefined) return undefined;
  const redirection = readXmlFile(permitted(path)).child("configurationRedirection");
  if (redirection?.attribute("enabled")?.toLowerCase() !== "true") return undefined;
  const share = expandPath(redirection, "path");
  if (share === undefined) {
    throw new ConfigSealError("CONFIG_INVALID", "Shared Configuration is enabled, but has no path", {
      ...redirection.place,
      hint: "give configurationRedirection the path of the share, or disable it",
    });
  }
  const host = attempt(() => new ApplicationHost(permitted(folderBelow(share, [HOST_FILE]) ?? join(share, HOST_FILE))));
  if (!(host instanceof ConfigSealError)) return host;
  throw new ConfigSealError(host.code, `IIS's Shared Configuration: ${host.reason}`, {
    file: host.file,
    line: host.line,
    hint: `${path} leads there; use an account that can read it, or set CONFIGSEAL_APPHOST to a copy in another folder`,
  });
}

/** The configuration of the IIS whose `config` folder this is, or why it cannot be read. */
export function installedHost(folder: string): ApplicationHost | ConfigSealError {
  return attempt(() => sharedHost(folder) ?? new ApplicationHost(permitted(join(folder, HOST_FILE))));
}

/** Throws if the named file itself cannot be read, since the user asked for that one. */
export function namedHost(path: string): ApplicationHost | ConfigSealError {
  permitted(path);
  return attempt(() => sharedHost(dirname(path))) ?? new ApplicationHost(path);
}
