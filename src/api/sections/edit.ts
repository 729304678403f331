// A decrypted copy of a file, for an editor to work on.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { changeSince } from "../../commit/commit.js";
import type { Config } from "../../edit/config.js";
import { DecryptedView } from "../../edit/encryption/decrypted-view.js";
import { planOf } from "../../edit/make-plan.js";
import { loadConfig } from "../../edit/open.js";
import { attempt, ConfigSealError } from "../../errors.js";
import { createPrivateFile } from "../../files/durable.js";
import { readFile } from "../../files/read.js";
import { onFile } from "../../files/system.js";
import { CONFIG_LIMIT } from "../../limits.js";
import { Environment } from "../../load/environment.js";
import type { ChangedFile, FilesResult, NoticeHandler, OpenOptions, SectionResult } from "../../types.js";
import { decodeXml } from "../../xml/encoding.js";
import { sectionsIn } from "../batch-result.js";
import type { Batch } from "../batch.js";
import { gatherNotices } from "../option-checks.js";
import type { WriteOptions } from "../options.js";
import { withBatch } from "../with-batch.js";

export class Draft {
  /** Of the copy, in a private folder. */
  readonly path: string;
  readonly #given: string;
  readonly #folder: string;
  readonly #config: Config;
  readonly #view: DecryptedView;
  readonly #original: Buffer;
  readonly #warnings: string[];
  readonly #notify: NoticeHandler;
  #sections: SectionResult[] = [];

  constructor(path: string, options: OpenOptions) {
    const { warnings, notify } = gatherNotices(options.onNotice);
    this.#given = path;
    this.#warnings = warnings;
    this.#notify = notify;
    this.#config = loadConfig(path, new Environment({ ...options, isForWriting: true }));
    this.#view = new DecryptedView(this.#config);
    this.#config.workspace.warnings.forEach(notify);
    const { name = "", encoding } = this.#config.file;
    this.#original = encoding.encode(this.#view.text);
    this.#folder = onFile("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "configseal-")));
    this.path = join(this.#folder, basename(name));
    try {
      onFile("write", this.path, () => createPrivateFile(this.path, this.#original));
    } catch (error) {
      this.remove();
      throw error;
    }
  }

  /** Whether removing the copy would lose work. */
  get hasEdits(): boolean {
    const current = attempt(() => this.read());
    return current instanceof ConfigSealError ? current.code !== "FILE_NOT_FOUND" : !current.equals(this.#original);
  }

  read(): Buffer {
    return readFile(this.path, CONFIG_LIMIT);
  }

  /** Takes the copy's content in, or throws and can be tried again. */
  accept(content: Buffer): void {
    const change = changeSince(this.#config.files.reads());
    if (change) throw change;
    this.#sections = this.#view.finish(decodeXml(content, this.path).text, this.path);
    this.#config.workspace.warnings.forEach(this.#notify);
  }

  /** It rejects if the file cannot be written. A site's failure is in the result. */
  async save(options: WriteOptions<ChangedFile>): Promise<FilesResult<ChangedFile>> {
    const plan = planOf(this.#config);
    const about = { file: this.#config.file.name ?? "", path: this.#given, warnings: [] };
    const report = { ...about, changed: plan.writes.length > 0, output: { sections: this.#sections } };
    const result = await withBatch(this.#given, options, {}, async (batch: Batch<ChangedFile>) => {
      await batch.runTogether(() => Promise.resolve({ files: [{ plan, report }], warnings: [] }), sectionsIn);
      return batch.result();
    });
    const error = result.error ? undefined : result.files[0]?.error;
    if (error) throw new ConfigSealError(error.code === "INTERNAL" ? "FILE_IO" : error.code, error.reason, error);
    return { ...result, files: result.files.map((file) => ({ ...file, warnings: this.#warnings })) };
  }

  remove(): void {
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
