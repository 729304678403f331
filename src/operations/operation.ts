import type { Circumstances } from "../check/verdict.js";
import type { AccessOptions } from "../edit/access/plan-grants.js";
import type { Config } from "../edit/config.js";
import type { SectionResults } from "../edit/section-results.js";
import type { Failure } from "../errors.js";
import type { RsaKey } from "../keys/rsa-key.js";
import type { Disk } from "../site/disk.js";
import type { Unloaded } from "../site/unloaded.js";

/** What a search takes, besides the files that .NET loads by their names. */
export interface FileKinds {
  /** The other `*.config` files that hold ciphertext, or all of them and the backup copies too. */
  readonly otherFiles?: "protected" | "all";
  /** Names that are taken from a folder besides the usual ones, as files that some program loads. */
  readonly alsoNamed?: (name: string) => boolean;
  /** Whether it leaves out the files of ASP.NET Core sites, which use no machineKey. */
  readonly isForAspNet?: boolean;
  /** Whether an encrypted file counts even if nobody loads it. */
  readonly opensCiphertext?: boolean;
  /** Also take the usually skipped folders, `*.xml` files, backup copies, the machine's files, and the whole site of a `web.config` that is named. */
  readonly isThorough?: boolean;
}

/** What an operation is told besides its input. */
export interface FileContext extends Omit<Circumstances, "protection"> {
  /** The key that a rotation was given to move to. */
  readonly newKey: RsaKey | undefined;
  /** How the readers' access is checked after the operation. */
  readonly access: AccessOptions | undefined;
}

interface Traits<Input, Output> {
  readonly files: FileKinds;
  /** Whether a protected target that nothing points to is opened with the providers of a file nearby. */
  readonly borrowsProviders?: boolean;
  /** Whether messages name parent files by relative paths, if the user's own paths are relative. */
  readonly usesRelativeNames?: boolean;
  /** Whether the files that it writes may show secrets that were encrypted. Such files need no key. */
  readonly revealsSecrets?: boolean;
  /**
   * For a file that cannot be opened. `why` says that nobody loads it, or else is the file's failure, which stands.
   * Without this, a result mentions the files that nobody loads only if they change.
   */
  readonly runOnText?: (
    text: string,
    input: Input,
    file: { path: string; why: Unloaded | Failure; disk: Disk },
  ) => Output;
}

type Work<Input, Output> = (config: Config, input: Input, context: FileContext) => Output;

/**
 * What one command does to one configuration, in memory. Everything around that is shared: see `Batch`. The input and
 * the output are plain data, since they pass between threads.
 */
export type Operation<Input, Output> = Traits<Input, Output> &
  (
    | { readonly writes: false; readonly run: Work<Input, Output> }
    | { readonly writes: true; readonly run: Work<Input, Output & SectionResults> }
  );
