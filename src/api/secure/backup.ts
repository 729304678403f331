// The backup of a container that `secure` creates. It is written and read back before the container exists.
import { accessSync, constants } from "node:fs";
import { dirname } from "node:path";
import { attempt, ConfigSealError, hasCode, inContext, usageError } from "../../errors.js";
import { hasLeftovers, withLock } from "../../files/lock.js";
import { mayExist, realTarget, statIfAny } from "../../files/paths.js";
import { readFile } from "../../files/read.js";
import { onFile } from "../../files/system.js";
import { writeKeyFile } from "../../files/write.js";
import { selfSignedCertificate } from "../../keys/certificate.js";
import { parseKey } from "../../keys/formats/read-key.js";
import type { RsaKey } from "../../keys/rsa-key.js";
import { KEY_LIMIT } from "../../limits.js";
import type { Server } from "../../site/server.js";
import { exportKey } from "../keys/key.js";
import { checkBackupFolder } from "../machine-keys/backup-folder.js";
import { isStream } from "../output.js";

export interface Backup {
  readonly path: string;
  readonly container: string;
  readonly passphrase: string;
}

function taken(path: string, reason: string): ConfigSealError {
  return new ConfigSealError("KEY_EXISTS", `the backup file exists already, and ${reason}`, {
    file: path,
    hint: "it is never overwritten; name another file with --backup",
  });
}

/** `files` are the configuration files of the run. */
export function checkBackupPath(path: string, files: readonly string[], server: Server): void {
  if (path === "" || path === "-" || /[\\/]$/.test(path) || isStream(path)) {
    throw usageError("--backup needs the name of a file, which is read back after it is written");
  }
  if (!statIfAny(dirname(path))?.isDirectory()) {
    throw new ConfigSealError("FILE_NOT_FOUND", "the folder for the backup does not exist", {
      file: dirname(path),
      hint: "create it, outside every web site",
    });
  }
  // The file itself may be a symbolic link.
  const realFolder = dirname(onFile("write", path, () => realTarget(path)));
  for (const folder of [dirname(path), realFolder]) checkBackupFolder(folder, files, server);
  // Otherwise a dry run would promise a backup that cannot be written.
  if (!mayExist(path)) onFile("write", path, () => accessSync(realFolder, constants.W_OK));
}

/** The key in an existing backup. Throws unless the file is a backup of a container with this name. */
export function readBackup({ path, container, passphrase }: Backup): RsaKey {
  const content = readFile(path, KEY_LIMIT);
  const key = attempt(() => parseKey(content, passphrase));
  if (hasCode(key, "PASSPHRASE_WRONG")) throw taken(path, "this passphrase does not open it");
  const isOwn = (own: RsaKey): boolean =>
    own.provenance.certificate?.raw.equals(selfSignedCertificate(container, own).raw) === true;
  if (key instanceof ConfigSealError || !key.isPrivate || !isOwn(key)) {
    throw taken(path, `it is not a backup of container "${container}"`);
  }
  return key;
}

/** Removes the lock that a killed run has left beside its backup. */
export function tidyBackup(path: string): void {
  if (hasLeftovers({ realPath: realTarget(path), name: path })) withLock(path, () => undefined);
}

/** Returns the key as it was read back. If another run has written the file meanwhile, that is its key. */
export function writeBackup(backup: Backup, key: RsaKey): RsaKey {
  const { path, container: name, passphrase } = backup;
  const bytes = exportKey(key, { format: "pfx", private: true, name, passphrase });
  return withLock(path, () => {
    if (mayExist(path)) return readBackup(backup);
    writeKeyFile(path, bytes, { mode: 0o600, secret: true });
    const context = { file: path, doing: "cannot read the backup back" };
    const stored = inContext(context, () => parseKey(readFile(path, KEY_LIMIT), passphrase));
    if (stored.isPrivate && stored.matches(key)) return stored;
    throw new ConfigSealError("VERIFICATION_FAILED", "the backup does not hold the key that was just written to it", {
      file: path,
      hint: "nothing was encrypted; put the backup on another disk",
    });
  });
}
