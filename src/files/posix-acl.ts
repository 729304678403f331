import { resolve } from "node:path";
import { ConfigSealError } from "../errors.js";
import { childProcess } from "../lazy.js";
import type { AccessEntry } from "../types.js";

function run(tool: string, parameters: readonly string[]): { ok: boolean; output: string } {
  if (process.platform !== "linux") {
    throw new ConfigSealError("PLATFORM_UNSUPPORTED", "the file store has access lists only on Linux", {
      hint: "set the permissions of the container's file with this system's own tools",
    });
  }
  const result = childProcess().spawnSync(tool, parameters, { encoding: "utf8", env: { ...process.env, LC_ALL: "C" } });
  if (result.error) {
    throw new ConfigSealError("PLATFORM_UNSUPPORTED", `access lists need ${tool}, which is not installed`, {
      hint: "install the acl package",
    });
  }
  return { ok: result.status === 0, output: result.status === 0 ? result.stdout : result.stderr };
}

function aclTool(tool: "getfacl" | "setfacl", options: readonly string[], path: string): string {
  const { ok, output } = run(tool, [...options, "--", resolve(path)]);
  if (ok) return output;
  if (output.includes("not supported")) {
    throw new ConfigSealError("PLATFORM_UNSUPPORTED", "this file system has no POSIX ACLs", {
      file: path,
      hint: "move the key store to one that has, with CONFIGSEAL_KEYSTORE",
    });
  }
  throw new ConfigSealError("KEY_ACCESS_DENIED", `${tool} failed: ${output.trim().split(": ").at(-1) ?? ""}`, {
    file: path,
    hint: "run it as the file's owner or as root",
  });
}

/** A pool's own account exists only on Windows. Asking for it would start one program for each pool. */
function idOf(name: string, isGroup: boolean): string | undefined {
  if (/^IIS APPPOOL\\/i.test(name)) return undefined;
  return run("getent", [isGroup ? "group" : "passwd", "--", name]).output.split(":")[2];
}

/**
 * Converts `NAME` or `group:NAME` for setfacl. Only the numeric ID is passed, so a name cannot inject a second entry.
 */
export function aclSubject(account: string): string {
  const isGroup = account.startsWith("group:");
  const name = isGroup ? account.slice("group:".length) : account;
  const entry = /^\d+$/.test(name) ? name : idOf(name, isGroup);
  if (entry !== undefined && /^\d+$/.test(entry)) return `${isGroup ? "g" : "u"}:${entry}`;
  throw new ConfigSealError("ACCOUNT_NOT_FOUND", `this system has no account "${account}"`, {
    hint: "name a user such as www-data, or a group as group:NAME",
  });
}

export function setAclEntry(path: string, subject: string, permissions: string): void {
  aclTool("setfacl", ["-m", `${subject}:${permissions}`], path);
}

export function removeAclEntry(path: string, subject: string): void {
  aclTool("setfacl", ["-x", subject], path);
}

export function readAcl(path: string): AccessEntry[] {
  const listing = aclTool("getfacl", ["-p"], path);
  const header = (field: string): string => new RegExp(`^# ${field}: (.*)$`, "m").exec(listing)?.[1] ?? "";
  return [...listing.matchAll(/^(user|group|other):(.*?):(\S{3})(?:\s+#effective:(\S{3}))?$/gm)].flatMap(
    ([, kind, name, granted, effective = granted]): AccessEntry[] => {
      if (!effective?.startsWith("r")) return [];
      const account =
        kind === "other" ? "everyone" : kind === "user" ? name || header("owner") : `group:${name || header("group")}`;
      return [{ account, access: effective.includes("w") ? "full" : "read" }];
    },
  );
}
