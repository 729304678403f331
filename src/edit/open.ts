import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { ConfigSealError, ifPossible } from "../errors.js";
import { findIgnoringCase, statIfAny } from "../files/paths.js";
import { irregularFile, readInput, readNamed, shownName } from "../files/read.js";
import { onFile } from "../files/system.js";
import { command } from "../hints.js";
import { once } from "../lazy.js";
import { CONFIG_LIMIT } from "../limits.js";
import type { Environment } from "../load/environment.js";
import { positionOfSectionFile } from "../load/section-file-owner.js";
import type { FileRead } from "../plan.js";
import { ConfigFile } from "../site/config-file.js";
import { isWebConfig } from "../site/file-names.js";
import { positionInIis } from "../site/parent-configs.js";
import { isSectionFile } from "../site/position.js";
import { decodeText } from "../xml/encoding.js";
import { Config } from "./config.js";
import { sectionsOf } from "./section.js";
import { Workspace, type WorkspaceOptions } from "./workspace.js";

const ZIP_MARKS = ["PK\x03\x04", "PK\x05\x06"];

export interface LoadOptions extends WorkspaceOptions {
  /** The folder that a relative path starts from, if the working folder may change. Messages keep the path as given. */
  readonly base?: string | undefined;
  /** Whether a protected target that nothing points to is opened with the providers of a file nearby. */
  readonly borrowsProviders?: boolean;
}

function placed(path: string, base: string | undefined): string {
  return base === undefined || path === "" ? path : resolve(base, path);
}

function readUnlessZip(path: string, name: string): Buffer {
  const isLargeZip = /\.zip$/i.test(name) && (statIfAny(path)?.size ?? 0) > CONFIG_LIMIT.megabytes * 2 ** 20;
  const bytes = isLargeZip ? undefined : readNamed(path, CONFIG_LIMIT, name);
  if (bytes && !ZIP_MARKS.includes(bytes.toString("latin1", 0, 4))) return bytes;
  throw new ConfigSealError(
    "XML_MALFORMED",
    "this is a zip archive, such as a Web Deploy package, and not a configuration",
    {
      file: name,
      hint: "run configseal on the folder before it is packed, or on the server after it is deployed",
    },
  );
}

/** Names the formats that people expect to be covered, which would otherwise be called malformed XML. */
function refuseOtherFormat(name: string, bytes: Buffer): void {
  const format = /\.(json|ya?ml|ini|env|toml|properties)$/i.exec(name)?.[1]?.toUpperCase();
  if (format === undefined || /^\s*</.test(decodeText(bytes))) return;
  throw new ConfigSealError(
    "XML_MALFORMED",
    `configseal does not cover ${format} files: it cannot encrypt them${format === "JSON" ? ", and searches only appsettings*.json" : ", and does not search them"}`,
    {
      file: name,
      hint: "it works on .NET's XML configuration files; a program on modern .NET can keep its secrets in one of those with AddProtectedConfig",
    },
  );
}

/** A folder stands for its `web.config`. */
function configPathOf(path: string, base: string | undefined): string {
  const folder = placed(path, base);
  if (!statIfAny(folder)?.isDirectory()) return path;
  const [name, twin] = onFile("read", path, () => readdirSync(folder)).filter(isWebConfig);
  if (name !== undefined && twin === undefined) {
    if (statIfAny(join(folder, name))?.isFile()) return join(path, name);
    throw irregularFile(join(path, name));
  }
  if (twin !== undefined) {
    throw new ConfigSealError(
      "CONFIG_INVALID",
      `the folder has both ${name ?? ""} and ${twin}, which Windows takes for one file`,
      {
        file: path,
        hint: "name the file itself, and remove the other",
      },
    );
  }
  const other = findIgnoringCase(path, ["app.config"]);
  throw new ConfigSealError("FILE_NOT_FOUND", "the folder has no web.config", {
    file: path,
    hint: other
      ? `name the file itself: ${other}`
      : `name the file itself; to see the files in the folders below, run: ${command("list", [path], { "-r": true })}`,
  });
}

function findsItsProviders(config: Config): boolean {
  return sectionsOf(config).every((section) => !ifPossible(() => section.isProtected) || section.declaration);
}

/** A file is opened as its first reader sees it. If that one lacks a provider, the sections still open where another has it. */
function openForReader(workspace: Workspace): Config {
  const { environment, files } = workspace;
  const readers = workspace.readersOf(files.main);
  const first = new Config(workspace, readers[0].position);
  const { served, framework } = first.position;
  const { usual } = environment.frameworks;
  const others = readers.slice(1).flatMap(({ position, condition }) => (condition ? [] : [position]));
  if (served && framework !== usual) others.push(positionInIis(files.main, served, usual, environment));
  if (others.length === 0) return first;
  return [first, ...others.map((position) => first.at(position))].find(findsItsProviders) ?? first;
}

export function configFrom(file: ConfigFile, environment: Environment, options: LoadOptions = {}): Config {
  const workspace = new Workspace(file, environment, options);
  if (!isSectionFile(file)) return openForReader(workspace);
  return new Config(
    workspace,
    positionOfSectionFile(file, workspace.snapshot(), environment, options.borrowsProviders),
  );
}

/** Reads a configuration file, or the `web.config` of a folder. */
export function readConfig(given: string, { disk }: Environment, base?: string): FileRead {
  const name = configPathOf(given, base);
  const path = placed(name, base);
  const bytes = readUnlessZip(path, name);
  refuseOtherFormat(name, bytes);
  return disk.readForChange(path, name, bytes);
}

export function loadConfig(path: string, environment: Environment, options: LoadOptions = {}): Config {
  return configFrom(ConfigFile.parse(readConfig(path, environment, options.base)), environment, options);
}

/** It can be read only once, and a command may try its work as a dry run first. */
const standardInput = once(() => readInput("-", CONFIG_LIMIT));

/** Like `loadConfig`, with `-` for standard input. */
export function openInput(path: string, environment: Environment): Config {
  if (path !== "-") return loadConfig(path, environment);
  return configFrom(ConfigFile.from(standardInput(), shownName(path)), environment);
}
