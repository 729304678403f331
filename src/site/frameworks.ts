// A server has up to four .NET Frameworks: versions 2 and 4, each for 32 and for 64 bits. Each has its own files.
import { dirname, relative, resolve } from "node:path";
import { Memo } from "../collections.js";
import { findIgnoringCase, foldCase, splitPath } from "../files/paths.js";
import type { Pool } from "./iis/pools.js";

/** Both are undefined if the files cannot be seen. What a new installation has is then assumed. */
export interface Framework {
  readonly machineConfig: string | undefined;
  readonly rootWebConfig: string | undefined;
}

type Kind = Pick<Pool, "runtime" | "is32Bit">;

const VERSION_FOLDERS = { "v4.0": "v4.0.30319", "v2.0": "v2.0.50727" } as const;
const KINDS = (["v4.0", "v2.0"] as const).flatMap((runtime) => [false, true].map((is32Bit) => ({ runtime, is32Bit })));
const LAYOUT =
  /^(|.*[\\/])Framework(?:64)?([\\/]v(?:2\.0\.50727|4\.0\.30319))?((?:[\\/]Config)?[\\/]machine\.config)$/i;

/** Where .NET installs `machine.config`, below the Windows folder. The usual one comes first. */
export const MACHINE_CONFIGS: readonly string[] = KINDS.map(
  ({ runtime, is32Bit }) => `Microsoft.NET/${folderFor(is32Bit)}/${VERSION_FOLDERS[runtime]}/Config/machine.config`,
);

function folderFor(is32Bit: boolean): string {
  return is32Bit ? "Framework" : "Framework64";
}

/** Finds the other frameworks from one `machine.config`. If it is not in .NET's folder layout, it stands for all four. */
export class Frameworks {
  /** For a file that IIS does not serve. */
  readonly usual: Framework;
  private readonly byKind = new Memo<string, Framework>();
  private readonly byPath = new Memo<string | undefined, Framework>();

  constructor(machineConfig: string | undefined) {
    this.usual = this.at(machineConfig);
  }

  /** The same files always give the same object. */
  of(kind: Kind): Framework {
    return this.byKind.get(`${kind.runtime ?? ""} ${String(kind.is32Bit)}`, () => this.at(this.machineConfigOf(kind)));
  }

  /** Those whose files can be seen. */
  all(): Framework[] {
    const frameworks = new Set([this.usual, ...KINDS.map((kind) => this.of(kind))]);
    return [...frameworks].filter(({ machineConfig }) => machineConfig !== undefined);
  }

  private at(machineConfig: string | undefined): Framework {
    return this.byPath.get(machineConfig && foldCase(resolve(machineConfig)), () => ({
      machineConfig,
      rootWebConfig: machineConfig && findIgnoringCase(dirname(machineConfig), ["web.config"]),
    }));
  }

  private machineConfigOf({ runtime, is32Bit }: Kind): string | undefined {
    const { machineConfig } = this.usual;
    const [, root, version, rest] = LAYOUT.exec(machineConfig ?? "") ?? [];
    if (root === undefined || runtime === undefined) return machineConfig;
    const below = [...(version ? [VERSION_FOLDERS[runtime]] : []), ...splitPath(rest ?? "")];
    const find = (folder: string): string | undefined => findIgnoringCase(root || ".", [folder, ...below]);
    // On 32-bit Windows every pool is a 32-bit one, whatever its setting.
    return find(folderFor(is32Bit)) ?? (is32Bit ? undefined : find(folderFor(true)));
  }
}

export function filesOf({ machineConfig, rootWebConfig }: Framework): string[] {
  return [machineConfig, rootWebConfig].filter((path) => path !== undefined);
}

export function isFileOf(framework: Framework, path: string): boolean {
  return filesOf(framework).some((own) => relative(own, path) === "");
}
