// Which of the files that a search finds are loaded by nobody. They can hold secrets, but they cannot break a site.
import { basename, dirname } from "node:path";
import { ancestorsOf, sameName } from "../files/paths.js";
import type { Disk } from "./disk.js";
import { isConfigName, roleOf } from "./file-names.js";
import { filesPointingTo } from "./file-references.js";
import type { OtherSettings } from "./other-settings.js";
import { modernProgramOf } from "./programs.js";
import type { Server } from "./server.js";

/** A copy of a configuration, by what has made it. */
export type Copy = "build" | "backup" | "published";
/** `not-served` is in an IIS folder where no .NET Framework runs. `other` has a name that .NET does not load, and nothing points to it. */
export type Unloaded = Copy | OtherSettings | "not-served" | "other";

export function isCopy(why: Unloaded | undefined): why is Copy {
  return why === "build" || why === "backup" || why === "published";
}

const COPY_WORD = "copy|backup|bak|bk|old|orig|original|save|saved|prev|previous|tmp|temp|deploy|txt";
const COPY_MARK = `[ ._(-]*(?:${COPY_WORD}|\\d+|~)\\)?`;
/** Such as `web.config.bak`, `web.config.2025-07-21` and `web.config~`. */
const AFTER_EXTENSION = new RegExp(
  `^[^.].*\\.config(?:[ ._(-]*(?:${COPY_WORD}|\\d|~)\\)?)+$|^[^.].*\\.config[ ._-].*\\.(?:bak|old|orig)$`,
  "i",
);
/** Such as `web.old` and `web_2025_07_21.bak`. Only their content can tell. */
const IN_PLACE_OF_EXTENSION = /^[^.]+\.(?:bak|backup|old|orig|original|save)\d*$/i;
/** Such as `web.config.prod` and `web.config.before-upgrade`, but also `jest.config.js`. Only their content can tell. */
const ANY_SUFFIX = /^[^.].*\.config[ ._(-]/i;
/** Templates and transforms are not copies, and an `.xml` file may be one that a program loads. */
const NOT_A_COPY = /\.(?:config|xml|example|sample|default|dist|template|tmpl|tpl|in|j2|erb|pp|xdt|transform)$/i;
/** Such as `web - Copy.config`, `web.old.config` and `original.machine.config`. */
const BEFORE_EXTENSION = new RegExp(`^(?:${COPY_WORD})(?: of)?[ ._-]+|${COPY_MARK}(?=\\.config$)`, "i");

/** Whether a name that does not end in `.config` may be that of a configuration's copy. */
export function isCopyName(name: string): boolean {
  return AFTER_EXTENSION.test(name) || isDoubtfulCopyName(name);
}

/** Whether only the file's content can show that it is a copy. */
export function isDoubtfulCopyName(name: string): boolean {
  if (AFTER_EXTENSION.test(name)) return false;
  return IN_PLACE_OF_EXTENSION.test(name) || (ANY_SUFFIX.test(name) && !NOT_A_COPY.test(name));
}

function isRenamedCopy(path: string, disk: Disk): boolean {
  const own = basename(path);
  for (let name = own; BEFORE_EXTENSION.test(name);) {
    name = name.replace(BEFORE_EXTENSION, "");
    // db2.config is more often the second of a series than a copy of db.config.
    const isInSeries = own.replace(/[._-]?\d{1,3}(?=\.config$)/i, "") === name;
    if (roleOf(name) !== "other" || (!isInSeries && disk.folder(dirname(path)).find(name))) return true;
  }
  return false;
}

/** A web application's build copies `web.config` to `bin\Site.dll.config`. */
function isInBinOfSite(path: string, disk: Disk): boolean {
  if (!/\.dll\.config$/i.test(path) || modernProgramOf(path, disk)) return false;
  return ancestorsOf(path).some(
    (folder) => sameName(basename(folder), "bin") && disk.folder(dirname(folder)).webConfig,
  );
}

/** Undefined if something loads the file, or may. */
export function whyUnloaded(path: string, server: Server): Unloaded | undefined {
  const { disk } = server;
  const name = basename(path);
  if (!isConfigName(name)) {
    if (filesPointingTo(path, server).length > 0) return undefined;
    return isCopyName(name) ? (/\.deploy$/i.test(name) ? "published" : "backup") : "other";
  }
  if (roleOf(path) !== "other") return isInBinOfSite(path, disk) ? "build" : undefined;
  const text = disk.textOrEmpty(path);
  if (text.includes("XML-Document-Transform") || filesPointingTo(path, server).length > 0) return undefined;
  if (isRenamedCopy(path, disk)) return "backup";
  // Someone has encrypted it, so some program opens it by its path.
  return text.includes("configProtectionProvider") ? undefined : "other";
}
