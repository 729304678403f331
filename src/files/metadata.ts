import { fchmodSync, fchownSync, fstatSync, type Stats } from "node:fs";
import { childProcess, xattr } from "../lazy.js";
import { isWindows } from "../windows/api.js";
import { copyFileSecurity } from "../windows/file-security.js";

/** These describe the old content, and the kernel maintains them. */
const KERNEL_ATTRIBUTES = ["security.ima", "security.evm"];

/** Gives the open file `to` the owner, mode, ACL and extended attributes of `from`. Returns false if it cannot. */
export function copyMetadata(from: string, stats: Stats, to: string, descriptor: number): boolean {
  if (isWindows) return copyFileSecurity(from, to);
  try {
    const created = fstatSync(descriptor);
    if (created.uid !== stats.uid || created.gid !== stats.gid) fchownSync(descriptor, stats.uid, stats.gid);
    if (!copyAttributes(from, to)) return false;
    fchmodSync(descriptor, stats.mode & 0o7777);
    return true;
  } catch {
    return false;
  }
}

function copyAttributes(from: string, to: string): boolean {
  // On Linux an ACL is an extended attribute. On other systems, or without the package, `ls` shows only whether one
  // exists.
  const library = process.platform === "linux" ? xattr() : undefined;
  if (!library) {
    const listing = childProcess().execFileSync("/bin/ls", ["-ld", "--", from, to], { encoding: "utf8" });
    return !/^\S{10}[+@]/m.test(listing);
  }
  // These calls do not follow symbolic links, so an attacker gains nothing by replacing the new file with a link.
  const wanted = library.listAttributesSync(from).filter((name) => !KERNEL_ATTRIBUTES.includes(name));
  // The folder's default ACL may have given the new file entries that the old one lacks.
  for (const name of library.listAttributesSync(to)) {
    if (name.startsWith("system.") && !wanted.includes(name)) library.removeAttributeSync(to, name);
  }
  for (const name of wanted) {
    const value = library.getAttributeSync(from, name);
    if (!value) return false;
    library.setAttributeSync(to, name, value);
  }
  return true;
}
