import { createHash } from "node:crypto";
import { chmodSync, existsSync, mkdirSync, readdirSync, statSync, unlinkSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { Memo } from "../../collections.js";
import { attempt, ConfigSealError, hasCode, ignoreErrors, inContext } from "../../errors.js";
import { withLock } from "../../files/lock.js";
import { foldCase } from "../../files/paths.js";
import { aclSubject, readAcl, removeAclEntry, setAclEntry } from "../../files/posix-acl.js";
import { readFile } from "../../files/read.js";
import { canWriteIn, onFile } from "../../files/system.js";
import { writeKeyFile } from "../../files/write.js";
import { command } from "../../hints.js";
import { KEY_LIMIT } from "../../limits.js";
import type { AccessEntry, NoticeHandler } from "../../types.js";
import { readKeyXml, writeKeyXml } from "../formats/key-xml.js";
import { invalidKey } from "../formats/rsa-parameters.js";
import { RsaKey } from "../rsa-key.js";
import {
  type Address,
  type Backend,
  type ContainerContent,
  type Scope,
  type SkipHandler,
  type StoredContainer,
  timeIn,
} from "./backend.js";

const FORMAT = "configseal-container";
const VERSION = 1;
const MACHINE_FOLDER = "/var/lib/configseal/keys";

/** One file for each container, as docs/reference/formats.md describes. */
export class FileBackend implements Backend {
  readonly #parsed = new Memo<string, StoredContainer>();

  readonly searchesBothScopes = true;

  constructor(
    private readonly directory: string | undefined,
    private readonly notify: NoticeHandler,
  ) {}

  writeAddressFor(address: Address): Address {
    // A new container in the user store must not hide one in the machine store, even if that one is read-only.
    const keepsScope =
      address.scope === "user" || existsSync(this.pathOf(address)) || canCreateIn(this.folderOf("machine"));
    return keepsScope ? address : { ...address, scope: "user" };
  }

  warningsFor({ name, scope }: Address, wanted: Scope): string[] {
    if (scope === wanted) return [];
    return [
      `this account cannot write the machine store, so "${name}" is in its own user store, ${this.folderOf(scope)}`,
    ];
  }

  read(address: Address): StoredContainer | undefined {
    const path = this.pathOf(address);
    try {
      const text = readFile(path, KEY_LIMIT).toString();
      // Every commit asks whether its key is still there, and parsing it each time would slow down a large run.
      return this.#parsed.get([path, address.csp, text].join("\n"), () => parseContainer(text, path, address.scope));
    } catch (error) {
      if (hasCode(error, "FILE_NOT_FOUND")) return undefined;
      if (!hasCode(error, "FILE_ACCESS_DENIED")) throw error;
      throw new ConfigSealError(
        "KEY_ACCESS_DENIED",
        `access to container "${address.name}" is denied to this account`,
        {
          hint: `as the owner of ${path}, run: ${command("key grant", [address.name, "ACCOUNT"])}`,
        },
      );
    }
  }

  write(address: Address, { key, exportable, scope, created }: ContainerContent): void {
    const record = {
      format: FORMAT,
      version: VERSION,
      name: address.name,
      scope,
      exportable,
      created,
      key: writeKeyXml(key.keyObject()),
    };
    const path = this.pathOf(address);
    // A replaced container keeps its grants, or the site would lose its key.
    writeRecord(path, record, !existsSync(path));
  }

  /** The record is copied, so a key that is not exportable stays so. The copy is open to this account alone. */
  copy(from: StoredContainer, to: Address): boolean {
    const record = parseRecord(readFile(this.pathOf(from.address), KEY_LIMIT).toString());
    writeRecord(this.pathOf(to), { ...record, name: to.name }, true);
    return true;
  }

  remove(address: Address): void {
    const path = this.pathOf(address);
    onFile("delete", path, () => unlinkSync(path));
  }

  list(scope: Scope, _: string | undefined, onSkipped: SkipHandler): StoredContainer[] {
    const folder = this.folderOf(scope);
    const names = attempt(() => onFile(`list the ${scope} store`, folder, () => readdirSync(folder)));
    if (names instanceof ConfigSealError) {
      if (names.code !== "FILE_NOT_FOUND") onSkipped(names);
      return [];
    }
    return names
      .filter((name) => /^rsa-.*\.json$/.test(name))
      .flatMap((name) => {
        const container = attempt(() =>
          parseContainer(readFile(join(folder, name), KEY_LIMIT).toString(), join(folder, name), scope),
        );
        if (!(container instanceof ConfigSealError)) return [container];
        this.notify(container.message);
        return [];
      });
  }

  locked<T>(address: Address, work: () => T): T {
    const folder = this.folderOf(address.scope);
    onFile("create the key store", folder, () => makeFolder(folder, address.scope === "machine" ? 0o711 : 0o700));
    return withLock(this.pathOf(address), work);
  }

  checkAccount(account: string): void {
    aclSubject(account);
  }

  grant(address: Address, account: string, full: boolean): void {
    const subject = aclSubject(account);
    const folder = this.folderOf(address.scope);
    setAclEntry(this.pathOf(address), subject, full ? "rw" : "r");
    if (!isOpenToAll(folder)) setAclEntry(folder, subject, "x");
    for (let above = dirname(folder); above !== dirname(above); above = dirname(above)) {
      if (!isOpenToAll(above)) {
        this.notify(`${account} must also be able to enter ${above}, which is not open to everyone`);
      }
    }
  }

  revoke(address: Address, account: string): void {
    removeAclEntry(this.pathOf(address), aclSubject(account));
  }

  access(address: Address): AccessEntry[] {
    return readAcl(this.pathOf(address));
  }

  private folderOf(scope: Scope): string {
    if (this.directory !== undefined) return resolve(this.directory, scope === "user" ? "user" : ".");
    if (scope === "machine") return MACHINE_FOLDER;
    return join(process.env.XDG_DATA_HOME || join(homedir(), ".local", "share"), "configseal", "keys");
  }

  /** The digest identifies the file. The readable part only helps a person to find it. */
  private pathOf({ name, scope }: Address): string {
    const folded = foldCase(name);
    const readable = folded
      .replace(/[^A-Z\d]+/g, "_")
      .toLowerCase()
      .slice(0, 48);
    const digest = createHash("sha256").update(folded).digest("hex").slice(0, 16);
    return join(this.folderOf(scope), `rsa-${readable}-${digest}.json`);
  }
}

function parseContainer(text: string, path: string, storeScope: Scope): StoredContainer {
  return inContext({ file: path }, () => {
    const { format, version, name, scope, exportable, created, key } = parseRecord(text);
    if (format === FORMAT && typeof version === "number" && version > VERSION) {
      throw invalidKey(`this container has format version ${version}, from a later configseal`, "upgrade configseal");
    }
    if (format !== FORMAT || version !== VERSION || typeof name !== "string" || typeof key !== "string") {
      throw invalidKey("this container file is damaged", "import the key again with --force, or restore the file");
    }
    return {
      name,
      scope: scope === "user" ? "user" : "machine",
      exportable: exportable === true,
      created: timeIn(created),
      key: RsaKey.from(readKeyXml(key), { container: name }, exportable === true),
      address: { name, scope: storeScope, csp: undefined },
    };
  });
}

function writeRecord(path: string, record: Record<string, unknown>, secret: boolean): void {
  writeKeyFile(path, Buffer.from(`${JSON.stringify(record, undefined, 2)}\n`), { mode: 0o600, secret });
}

function parseRecord(text: string): Record<string, unknown> {
  // The parser's message quotes the text, which is a private key.
  return { ...ignoreErrors(() => JSON.parse(text) as Record<string, unknown>) };
}

function isOpenToAll(folder: string): boolean {
  return (statSync(folder).mode & 0o001) !== 0;
}

function canCreateIn(folder: string): boolean {
  if (!existsSync(folder) && folder !== dirname(folder)) return canCreateIn(dirname(folder));
  return canWriteIn(folder);
}

/** Ignores the umask, because an account with a grant must be able to enter the machine store's folders. */
function makeFolder(folder: string, mode: number): void {
  if (existsSync(folder) || folder === dirname(folder)) return;
  makeFolder(dirname(folder), mode);
  if (mkdirSync(folder, { recursive: true, mode }) !== undefined) chmodSync(folder, mode);
}
