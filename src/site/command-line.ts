// Which configuration file the program of a command line loads. Services and ASP.NET Core sites are started by one.
import { basename, resolve, sep } from "node:path";
import { realTarget, sameName, statIfAny } from "../files/paths.js";
import { expandVariables, folderBelow } from "./iis/physical-path.js";

/** `written` is a Windows path, which may be relative to `folder`. */
function fileAt(folder: string, written: string): string | undefined {
  const path = folderBelow(resolve(folder, written.replace(/^\\\?\?\\/, "").replaceAll("\\", sep)));
  return path !== undefined && statIfAny(path)?.isFile() ? path : undefined;
}

/** Windows ends a path without quotes at each space in turn, until it finds a program. */
function pathsAtStartOf(line: string): string[] {
  const quoted = /^"([^"]*)/.exec(line)?.[1];
  return quoted === undefined ? Array.from(line.matchAll(/\s+|$/g), ({ index }) => line.slice(0, index)) : [quoted];
}

/** A program on modern .NET is a launcher beside a `.dll`, and the configuration has the name of the `.dll`. */
function configOfExecutable(written: string, folder: string): string | undefined {
  const beside = (extension: string): string | undefined => fileAt(folder, written.replace(/\.exe$/i, "") + extension);
  return beside(".runtimeconfig.json") ? beside(".dll.config") : (beside(".exe.config") ?? beside(".dll.config"));
}

/** For files that exist. One may be reached through a link, or in another letter case. */
export function isSamePath(a: string, b: string): boolean {
  return sameName(basename(a), basename(b)) && sameName(realTarget(a), realTarget(b));
}

/** A program that is started by a command line. */
export interface StartedProgram {
  /** Its `.exe`, or the `.dll` that `dotnet` runs. It need not exist. */
  readonly path: string;
  /** Undefined if it has no configuration file. */
  readonly config: string | undefined;
}

/** `folder` is the working folder. */
export function programStartedBy(commandLine: string, folder: string): StartedProgram {
  const line = expandVariables(commandLine).trim();
  const candidates = pathsAtStartOf(line);
  const isProgram = (path: string): boolean => /(?:\.exe|\bdotnet)$/i.test(path) || !!fileAt(folder, `${path}.exe`);
  const written = candidates.find(isProgram) ?? candidates[0] ?? "";
  const absolute = (path: string): string => resolve(folder, path.replaceAll("\\", sep));
  if (!sameName(basename(absolute(written)).replace(/\.exe$/i, ""), "dotnet")) {
    return { path: absolute(written), config: configOfExecutable(written, folder) };
  }
  const words = line.slice(line.indexOf(written) + written.length).replace(/^"/, "");
  const [, quoted, bare] = /"([^"]+\.dll)"|([^\s"]+\.dll)(?!\S)/i.exec(words) ?? [];
  const assembly = quoted ?? bare ?? written;
  return { path: absolute(assembly), config: fileAt(folder, `${assembly}.config`) };
}
