// What the operations resolve with, and `--json` prints. All of it is plain data, and none of it holds a secret.
import type { Failure } from "./errors.js";

export type { Failure };

export interface Result {
  /** Whether all was done, and for a check or comparison, whether it passed. */
  readonly ok: boolean;
  /** Whether anything was changed, or in a dry run would be. */
  readonly changed: boolean;
  /** Those that belong to no single file. */
  readonly warnings: readonly string[];
  /** A failure that belongs to no single file. */
  readonly error?: Failure;
}

/** A place where IIS serves a file. */
export interface Serving {
  readonly site: string;
  /** Of the file's folder, from the site's root. */
  readonly virtualPath: string;
  readonly pool: string;
  /** What the pool runs as. Undefined if the pool is not defined. */
  readonly account: string | undefined;
}

export interface FileResult {
  /** The configuration file. */
  readonly file: string;
  /** The path that led to it, which may be its folder. */
  readonly path: string;
  /** Whether it, or a file that it links to, was changed. That can be so beside an `error`, if part of the work was done. */
  readonly changed: boolean;
  /** For a command that writes: every file that was changed for this one, also if it only got a provider's declaration. */
  readonly changedFiles?: readonly string[];
  readonly warnings: readonly string[];
  /** What is worth knowing about a change, although nothing is wrong. */
  readonly notes?: readonly string[];
  readonly error?: Failure;
  /** With `iis` or `sites`. */
  readonly served?: readonly Serving[];
  /** The Windows services that see the change only after a restart. Absent if there are none. */
  readonly restartServices?: readonly string[] | undefined;
}

export interface FilesResult<File extends FileResult> extends Result {
  readonly files: readonly File[];
  /** Whether the signal ended the run. */
  readonly stopped: boolean;
  /** How many files it had not begun, after that or after a site failed. */
  readonly remaining: number;
  /** With `verify` or `verifyUrls`. */
  readonly verification?: Verification;
}

/** The root of an application, or a page that was named, and its answers. Null stands for no answer. */
export interface VerifiedApplication {
  /** Such as `Shop/admin`, or the URL that was named. */
  readonly name: string;
  /** Without its query. Undefined if the site has no usable binding. */
  readonly url: string | undefined;
  /** The HTTP status. Undefined if it was not asked, as in a dry run. */
  readonly before?: number | null | undefined;
  readonly after?: number | null | undefined;
  /** `put-back` is for one that did not fail itself: its files went back with another's, or after the signal. */
  readonly outcome: "verified" | "not-verified" | "failed" | "put-back" | "not-reached";
  /** Why it is not verified, or how it failed. */
  readonly note?: string | undefined;
  /** For one that failed: whether it answered again afterwards, and with which status. */
  readonly recovered?: boolean | undefined;
  readonly afterPutBack?: number | null | undefined;
}

export interface Verification {
  readonly applications: readonly VerifiedApplication[];
  /** The files that got their old content back. */
  readonly putBack: readonly string[];
  /** The sites that the run did not get to. Outside IIS, their files. */
  readonly notReached: readonly string[];
}

/** What was done to one section. */
export interface SectionResult {
  /** The file that holds its content. */
  readonly file: string | undefined;
  readonly section: string;
  readonly location: string;
  readonly changed: boolean;
  readonly action: "encrypted" | "decrypted" | "rotated" | "added" | "replaced" | "none";
  /** Why there was nothing to do, such as "is already encrypted". */
  readonly note?: string;
  readonly provider?: string | undefined;
  readonly container?: string | undefined;
  readonly cipher?: string | undefined;
  readonly keyTransport?: string | undefined;
  /** Of the RSA key. */
  readonly fingerprint?: string | undefined;
  readonly machineKeyFingerprint?: string;
}

/** What runs as an account: a site and pool of IIS, or a Windows service, for which those two are empty. */
export interface AccountUse {
  readonly site: string;
  readonly pool: string;
  readonly service?: string | undefined;
}

/** An account that was given access to a container, and what it is for. */
export interface GrantedAccount extends AccountUse {
  readonly container: string;
  readonly account: string;
}

export interface ChangedFile extends FileResult {
  readonly sections: readonly SectionResult[];
  /** With the option `grant`. */
  readonly grants?: readonly GrantedAccount[];
}

export interface RotationResult extends FilesResult<ChangedFile> {
  /** The files and folders that may still need an old key: those that failed, and those that were not searched. */
  readonly stillNeedOldKey: readonly string[];
  /** The Windows services that were not rotated, and use a container that this rotation has left. */
  readonly servicesWithOldKey: readonly string[];
}

export interface AppliedFile extends ChangedFile {
  /** Why a file that a search found was given no key. */
  readonly skipped?: string;
}

/** The saved attributes of one `<machineKey>` element. */
export interface MachineKeyBackup {
  /** The configuration file that they came from. */
  readonly file: string;
  readonly location: string;
  /** The file to give to `applyMachineKey` as `from`. */
  readonly backup: string;
  /** The command line that puts them back. */
  readonly command: string;
}

/** Applications that share a machineKey. */
export interface MachineKeyGroup {
  /** Of the key that the first of them had when the run began. */
  readonly fingerprint: string;
  /** Their files, each with its `<location>` if it has one. */
  readonly applications: readonly string[];
  /** What a new key costs them. */
  readonly losses: readonly string[];
  /** Whether all of them have the new key, or in a dry run would. */
  readonly rotated: boolean;
  /** Why the group was refused. */
  readonly error?: Failure;
  /** Empty in a dry run. */
  readonly backups: readonly MachineKeyBackup[];
}

export interface MachineKeyRotationResult extends FilesResult<AppliedFile> {
  readonly groups: readonly MachineKeyGroup[];
}

/** What was done to one value. */
export interface ValueResult {
  readonly file: string | undefined;
  readonly section: string;
  readonly location: string;
  readonly name: string;
  readonly changed: boolean;
  /** Whether it is inside ciphertext. Null if the file does not hold the section. */
  readonly protected: boolean | null;
}

export interface FilledFile extends ChangedFile {
  readonly values: readonly ValueResult[];
}

/** A place that had the old value. */
export interface ReplacedValue extends ValueResult {
  /** For a value in an encrypted section, the line of the section. */
  readonly line: number | undefined;
  /** What the password is for, where the file says so. */
  readonly server: string | undefined;
  readonly login: string | undefined;
}

export interface ReplacedFile extends FileResult {
  readonly values: readonly ReplacedValue[];
}

/** One section, and how it is protected. */
export interface Listing {
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly section: string;
  readonly location: string;
  /** Null where a `configSource` target cannot be read; `problem` then says why. */
  readonly protected: boolean | null;
  readonly provider?: string | undefined;
  readonly container?: string | undefined;
  readonly cipher?: string;
  readonly keyTransport?: string;
  /** Of the RSA key. It is known only if a private key that is at hand opens the section. */
  readonly fingerprint?: string;
  readonly configSource?: string | undefined;
  readonly problem?: string;
  /** For files from IIS or services: who reads it. `account` is absent where it is not known. */
  readonly accounts?: readonly (AccountUse & { readonly account?: string | undefined })[];
}

export interface ListedFile extends FileResult {
  readonly sections: readonly Listing[];
}

export interface Finding {
  /** One of the rules in docs/reference/audit.md. */
  readonly rule: string;
  readonly severity: "error" | "warning";
  readonly file: string;
  readonly line: number;
  readonly message: string;
  readonly remedy: string;
}

export interface CheckedFile extends FileResult {
  readonly findings: readonly Finding[];
}

export interface CheckResult extends FilesResult<CheckedFile> {
  /** Those of all the files, each once: several may share a linked file. */
  readonly findings: readonly Finding[];
}

export interface SecuredFile extends ChangedFile {
  /** The sections that keep a readable secret, because encrypting them would break something. */
  readonly left: readonly (Pick<SectionResult, "file" | "section" | "location"> & { readonly reason: string })[];
}

export interface SecuredContainer {
  readonly name: string;
  /** Undefined for a key that a dry run would create. */
  readonly fingerprint: string | undefined;
  /** Whether the private key was at hand. */
  readonly private: boolean;
  readonly created: boolean;
  /** The backup file of a container that was created. */
  readonly backup?: string;
}

export interface SecureResult extends FilesResult<SecuredFile> {
  /** Undefined if it does not exist, and there was nothing to encrypt. */
  readonly container: SecuredContainer | undefined;
  /** What the audit finds afterwards. The remedy of a secret says why it is still readable. */
  readonly findings: readonly Finding[];
  /** Whether that audit decrypted the sections, which it cannot do with a public key. */
  readonly testedDecryption: boolean;
  /** The commands that decrypt what this run has encrypted. */
  readonly undo: readonly string[];
}

export interface ComparedFile extends FileResult {
  /** Null for `AutoGenerate`. Absent for a file that failed, or that is no application's root. */
  readonly fingerprint?: string | null | undefined;
}

export interface ComparisonResult extends FilesResult<ComparedFile> {
  /** Whether all the files that could be read have one literal and valid key. */
  readonly same: boolean;
  /** Whether all were read, and besides the key have one compatibility mode, and no setting that bypasses or alters it. */
  readonly canShareSignIns: boolean;
  readonly groups: readonly { readonly fingerprint: string | null; readonly files: readonly string[] }[];
}

export interface ContainerFacts {
  readonly name: string;
  readonly scope: "machine" | "user";
  readonly bits: number;
  readonly fingerprint: string;
  readonly private: boolean;
  readonly exportable: boolean;
}

export interface DeletionResult extends Result {
  /** With `ifUnused`: the paths, and what else of this computer was searched. */
  readonly searched?: {
    readonly paths: readonly string[];
    readonly sites: readonly string[];
    readonly services: readonly string[];
  };
}

export interface GrantResult extends Result {
  readonly accounts: readonly {
    readonly account: string;
    readonly changed: boolean;
    /** For an account that was not given by its name: where it is used. */
    readonly usedBy?: readonly AccountUse[];
    /** Why it could not be granted. */
    readonly error?: Failure;
  }[];
}
