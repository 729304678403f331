// What a file's name says about how .NET uses it.
import { basename } from "node:path";
import { sameName } from "../files/paths.js";

/** `other` is a name that .NET does not load by itself. It is taken for a site's file that will be renamed. */
export type Role = "machine" | "webRoot" | "web" | "program" | "user" | "other";

export function isWebConfig(path: string): boolean {
  return sameName(basename(path), "web.config");
}

/** Whether it is a desktop program's or a library's file, which inherits from no `web.config`. */
export function isProgramConfig(path: string): boolean {
  return /^(?:app|.+\.exe|.+\.dll)\.config$/i.test(basename(path));
}

/** The names that .NET itself loads from an application's folders. */
export function isMainConfigName(name: string): boolean {
  return isWebConfig(name) || isProgramConfig(name);
}

/** Not configseal's own helper files, nor those of macOS and Emacs. */
export function isConfigName(name: string): boolean {
  return /^(?!\.[_#]|\..*\.configseal-\w+\.config$).+\.config$/i.test(name);
}

export function roleOf(path: string): Role {
  if (isWebConfig(path)) return "web";
  if (isProgramConfig(path)) return "program";
  if (sameName(basename(path), "machine.config")) return "machine";
  return sameName(basename(path), "user.config") ? "user" : "other";
}

/** `Web.config` for `Web.Release.config`. */
export function baseNameOf(transformName: string): string | undefined {
  return /^(?:web|app)(?=\..+\.config$)/i.exec(transformName)?.[0].concat(".config");
}
