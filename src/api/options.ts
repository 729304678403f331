// The options of the operations. Their names follow the command line's flags.
import type { ReaderOptions, ServiceOptions } from "../site/service-options.js";
import type {
  Cipher,
  ContainerOptions,
  DecryptionAlgorithm,
  FileResult,
  KeyInput,
  NoticeHandler,
  OpenOptions,
  ProtectOptions,
  ReplacedFile,
  ValidationAlgorithm,
} from "../types.js";

/** Configuration files, or folders that have a `web.config`. Empty beside the option `iis`, `sites` or `services`. */
export type Paths = string | readonly string[];

export interface RunOptions<File extends FileResult> extends OpenOptions {
  /** Stops the run once the files in hand are done. The promise then resolves, with `stopped` set. */
  signal?: AbortSignal | undefined;
  /** Called for each file, in order. It must be synchronous. If it throws, the run stops and rejects. */
  onResult?: ((result: File, progress: { done: number; total: number }) => unknown) | undefined;
}

export interface SearchOptions<File extends FileResult> extends RunOptions<File>, ReaderOptions {
  /** Search folders for configuration files. */
  recursive?: boolean | undefined;
  /** Patterns for files and folders to leave out, relative to each path. With `iis`, also the names of sites and their folders. */
  exclude?: readonly string[] | undefined;
}

/** For every operation that writes configurations. */
export interface WriteOptions<File extends FileResult> extends RunOptions<File> {
  /** Report what would change, and write nothing. */
  dryRun?: boolean | undefined;
  /** Fail before the first write if there would be any warning. */
  strict?: boolean | undefined;
  /** With `iis` or `sites`: request the root of each affected application, and put the files back if it stops answering. */
  verify?: boolean | undefined;
  /** The same with these pages, which are requested after each site's change. It also works with paths. */
  verifyUrls?: readonly string[] | undefined;
  /** How many seconds to wait for an answer. Default: 120. */
  verifyTimeout?: number | undefined;
  /** Told what the verification is waiting for, in words for a person. */
  onWait?: NoticeHandler | undefined;
}

export interface ChangeOptions<File extends FileResult> extends SearchOptions<File>, WriteOptions<File> {
  /** With `iis` or `sites`: before a file is written, grant its key to every account that will decrypt it. */
  grant?: boolean | undefined;
}

export interface SectionOptions<File extends FileResult> extends ChangeOptions<File> {
  /** For example `["appSettings", "system.web/machineKey"]`. */
  sections?: readonly string[] | undefined;
  /** The `<location>` to work under. */
  location?: string | undefined;
  /** Write the result of one file here, and leave that file alone. */
  output?: string | undefined;
  /** Let `output` replace a file that holds a private key. */
  force?: boolean | undefined;
}

export type AccessOption = Pick<ChangeOptions<never>, "grant">;

export interface RotateOptions<File extends FileResult> extends ChangeOptions<File> {
  /** Decrypt with this container, whichever one a section's provider names. Its key need not be exportable. */
  from?: string | undefined;
  /** The container to move to. */
  to?: string | undefined;
  /** The new key itself. Its public half is enough. */
  toKey?: KeyInput | undefined;
  cipher?: Cipher | undefined;
}

export interface SecureOptions<File extends FileResult> extends ChangeOptions<File> {
  /** The container to encrypt with. It is created if it does not exist, unless there is a `key`. */
  container: string;
  /** The PFX file in which the key of a new container is saved. Creating a container needs it. */
  backup?: string | undefined;
  /** For the backup. Default: `CONFIGSEAL_PASSPHRASE`. */
  passphrase?: string | undefined;
  /** Default: `aes256`. */
  cipher?: Cipher | undefined;
}

export interface CheckOptions<File extends FileResult> extends SearchOptions<File> {
  /** Also prove that this machine and account can open every section. */
  canDecrypt?: boolean | undefined;
  /** The path of Microsoft's list of disclosed machine keys. */
  disclosedKeys?: string | undefined;
  /** Make `ok` false for a warning too. */
  strict?: boolean | undefined;
}

export interface ApplyOptions<File extends FileResult> extends ChangeOptions<File>, ProtectOptions {
  /** Copy this file's key instead of making a new one. */
  from?: string | undefined;
  /** The `<location>` to put the key in. Default: outside any. */
  location?: string | undefined;
  /** Encrypt the section too. */
  encrypt?: boolean | undefined;
  /** Replace keys and algorithms that the files have. */
  force?: boolean | undefined;
  validation?: ValidationAlgorithm | undefined;
  decryption?: DecryptionAlgorithm | undefined;
}

export interface RotateMachineKeysOptions<File extends FileResult> extends ChangeOptions<File>, ProtectOptions {
  /** The folder that gets the old keys, in a new subfolder. No web site may serve it. */
  backup: string;
  /** Encrypt the sections too. */
  encrypt?: boolean | undefined;
  /** Also replace a key that stored data depends on, that a product manages, or that an unreadable file may share. */
  force?: boolean | undefined;
  /** Default: each application keeps its algorithm. */
  validation?: ValidationAlgorithm | undefined;
  /** Default: each application keeps its algorithm. */
  decryption?: DecryptionAlgorithm | undefined;
}

export interface SetOptions<File extends FileResult> extends WriteOptions<File>, ProtectOptions {
  location?: string | undefined;
  /**
   * Take the values from the environment variables `PREFIXName` and `PREFIXConnectionStrings__Name`. Pass `{}` as the
   * values. It is a failure if no variable has this prefix.
   */
  fromEnv?: string | undefined;
  /** Fill each deployment token, such as `#{Name}`, from the environment variable `PREFIXName`. Pass `{}` as the values. */
  tokens?: string | undefined;
  /** Protect the sections that the values are in, in the same write. */
  encrypt?: boolean | undefined;
}

export interface ReplaceOptions extends SearchOptions<ReplacedFile>, WriteOptions<ReplacedFile> {
  oldValue: string;
  /** A dry run does not need it. */
  newValue?: string | undefined;
  /** Change only the passwords of this user name. */
  login?: string | undefined;
}

type Scalar = string | number | boolean;

/** App settings, with connection strings in their own object, as in `appsettings.json`. */
export type Settings = Readonly<Record<string, Scalar | Readonly<Record<string, Scalar>>>>;

export interface DeleteKeyOptions extends ContainerOptions, Omit<OpenOptions, "key"> {
  /**
   * Keep the container if a file needs it or cannot be read. The search covers these paths, and the IIS sites and
   * services of this computer. With `iis`, `true` names no further paths.
   */
  ifUnused?: Paths | true | undefined;
  /** With `ifUnused`: fail if there is no IIS to search. */
  iis?: boolean | undefined;
  /** Do every check, and delete nothing. */
  dryRun?: boolean | undefined;
}

export interface GrantOptions extends ContainerOptions, ServiceOptions, Omit<OpenOptions, "key"> {
  account?: string | undefined;
  /** In place of an account: those that the applications of these IIS sites run as. */
  sites?: readonly string[] | undefined;
  /** The same for every application that can decrypt. */
  iis?: boolean | undefined;
  /** Give full control instead of read access. */
  full?: boolean | undefined;
}

export interface ExportKeyOptions {
  /** Include the private key. A PFX needs it. */
  private?: boolean | undefined;
  /** A PFX needs one. A private PEM is encrypted if it gets one. */
  passphrase?: string | undefined;
  /** The subject of the certificate in a PFX. */
  name?: string | undefined;
}
