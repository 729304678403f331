// What all the commands on files share: finding the files, running operations on them, and gathering the result.
import { isAbsolute, resolve } from "node:path";
import { expectType, PATHS, synchronous } from "../arguments.js";
import { withoutExcluded } from "../batch/exclude.js";
import { type LoopOptions, runFiles } from "../batch/loop.js";
import {
  commitsEachFile,
  failedFile,
  type FileReport,
  type Pass,
  type PlannedFile,
  reportAfter,
  type Settings,
} from "../batch/plan-file.js";
import { findTargets, type Targets } from "../batch/targets.js";
import type { Keys } from "../batch/threads.js";
import { commit } from "../commit/commit.js";
import type { AccessOptions } from "../edit/access/plan-grants.js";
import { usageError } from "../errors.js";
import { command } from "../hints.js";
import { toRsaKey } from "../keys/formats/read-key.js";
import { Environment } from "../load/environment.js";
import type { FileKinds, Operation } from "../operations/operation.js";
import type { FileRead, Grant, NewContainer } from "../plan.js";
import { namesReaders } from "../site/service-options.js";
import type { FileResult, FilesResult, KeyInput, NoticeHandler } from "../types.js";
import { type Presenter, ResultBuilder } from "./batch-result.js";
import { isWindowsStore, locateStore } from "./keys/key-store.js";
import type { ChangeOptions, Paths, SectionOptions } from "./options.js";
import { runToOutput } from "./to-output.js";
import { asPlanned, eachByItself } from "./verify/commits.js";
import { verifySettingsOf } from "./verify/settings.js";
import { Verifier } from "./verify/verifier.js";

export type BatchOptions<File extends FileResult> = ChangeOptions<File> &
  Pick<SectionOptions<File>, "output" | "force"> & { readonly toKey?: KeyInput | undefined };

/** Plans an operation for every file, each plan on top of those before it. `containers` count as if they existed. */
export type Planner = <Input, Output>(
  operation: Operation<Input, Output>,
  input: Input,
  containers?: readonly NewContainer[],
) => Promise<PlannedFile<Output>[]>;

/** The plans of all the files, with the warnings that belong to no single file. */
export interface JointPlan<Output> {
  readonly files: readonly PlannedFile<Output>[];
  readonly warnings: readonly string[];
  /** Runs under the locks, after the warnings and before the first write. If it throws, nothing is written. */
  readonly beforeWriting?: () => void;
}

function accessOptionsOf(options: ChangeOptions<never>): AccessOptions {
  const { grant = false, keyStore } = options;
  if (!grant || namesReaders(options)) return { grant, usesWindowsStore: isWindowsStore(keyStore) };
  throw usageError(
    "--grant needs --iis or --site, or a service, to know which accounts to grant",
    `for another account, run: ${command("key grant", ["NAME", "ACCOUNT"])}`,
  );
}

/** The files of one command, with one environment. Its options have been checked. */
export class Batch<File extends FileResult = FileResult> {
  readonly environment: Environment;
  readonly targets: Targets;
  readonly notify: NoticeHandler;
  private readonly access: AccessOptions;
  private readonly named: ReadonlySet<string>;
  private readonly results: ResultBuilder<File>;
  private readonly keys: Keys;
  private readonly verifier: Verifier | undefined;
  private readonly base = process.cwd();

  constructor(
    paths: Paths | undefined,
    private readonly options: BatchOptions<File>,
    kinds: FileKinds,
  ) {
    const { key, toKey, keyStore, onResult, onNotice, output } = options;
    const given = [expectType(paths ?? [], PATHS, "the paths")].flat();
    this.named = new Set(given);
    this.results = new ResultBuilder(onResult && synchronous(onResult, "onResult"), onNotice, () => this.targets);
    this.notify = this.results.notify;
    this.keys = {
      key: key === undefined ? undefined : toRsaKey(key),
      newKey: toKey === undefined ? undefined : toRsaKey(toKey),
      keyStore,
      storePlace: locateStore(keyStore),
    };
    this.environment = new Environment({ ...options, key: this.keys.key });
    const found = findTargets(given, { ...options, ...kinds }, this.environment, this.notify);
    this.targets = withoutExcluded(found, options.exclude ?? [], given, this.environment, this.notify);
    if (output !== undefined && (this.targets.files.length !== 1 || this.targets.isSearch)) {
      throw usageError("-o takes one input file, and no -r");
    }
    this.access = accessOptionsOf(options);
    const verify = verifySettingsOf(options, this.hasOutput);
    this.verifier = verify && new Verifier(verify, this.targets, this.environment, this.notify);
  }

  /** By the signal, or because a site has failed. Files may be left that were not begun. */
  get isStopped(): boolean {
    return this.verifier?.isStopped ?? this.options.signal?.aborted ?? false;
  }

  /** Whether the result goes to standard output or to another file. */
  get hasOutput(): boolean {
    return this.options.output !== undefined || this.targets.files[0] === "-";
  }

  /** Plans, commits and reports file by file. One file's failure does not stop the rest. */
  async run<Input, Output>(
    operation: Operation<Input, Output>,
    input: Input,
    present: Presenter<Output, File>,
  ): Promise<FileReport<Output>[]> {
    const { output = "-", force } = this.options;
    const { results, targets } = this;
    const pass = this.startPass(operation, input, "commit");
    const reports: FileReport<Output>[] = [];
    const onReport = (report: FileReport<Output>): void => {
      reports.push(report);
      results.add(report, present, operation.runOnText !== undefined);
    };
    this.searchErrors().forEach(onReport);
    if (this.isStopped) return reports;
    // An account that will be locked out has to be named before that happens.
    const { grant, usesWindowsStore } = pass.settings.access ?? {};
    const mayLockOut = namesReaders(this.options) && (grant === true || usesWindowsStore === true);
    const announce = (planned: readonly PlannedFile<Output>[]): void =>
      results.announce(planned.flatMap(({ plan }) => plan.warnings));
    if (this.hasOutput) onReport(await runToOutput(pass, targets.files[0] ?? "", output, force));
    else await this.runEach(pass, targets.files, onReport, mayLockOut ? announce : undefined);
    return reports;
  }

  /** The same, but it leaves the files out of the result. In a dry run, it sees what was planned before. */
  async runSilently<Input, Output>(
    operation: Operation<Input, Output>,
    input: Input,
    paths = this.targets.files,
  ): Promise<FileReport<Output>[]> {
    const reports: FileReport<Output>[] = [];
    const pass = this.startPass(operation, input, "commit");
    await this.runEach(pass, paths, (report) => reports.push(report));
    return reports;
  }

  /**
   * For plans that depend on each other, or on a survey of all the files: commits them under one set of locks, and gives
   * all their warnings before the first write. `decide` runs again if any file that it has read changes meanwhile.
   */
  async runTogether<Output, Joint extends JointPlan<Output>>(
    decide: (plan: Planner) => Promise<Joint & JointPlan<Output>>,
    present: Presenter<Output, File>,
  ): Promise<{ joint: Joint; reports: FileReport<Output>[] }> {
    const { results, environment, verifier } = this;
    const { dryRun, signal } = this.options;
    const basis: FileRead[] = [];
    const plan = async <I, O>(
      operation: Operation<I, O>,
      input: I,
      newContainers: readonly NewContainer[] = [],
    ): Promise<PlannedFile<O>[]> => {
      environment.planned.clear();
      environment.planned.add({ writes: [], newContainers });
      const pass = this.startPass(operation, input, "collect");
      const files = await this.collect(pass, this.targets.files);
      for (const file of files) basis.push(...file.plan.reads);
      return files;
    };
    let joint = await decide(plan);
    const announce = (): void => {
      joint.warnings.forEach(this.notify);
      results.announce(joint.files.flatMap(({ report }) => report.warnings));
    };
    const reports: FileReport<Output>[] = [];
    const report = (...files: FileReport<Output>[]): void => {
      if (reports.length === 0) announce();
      for (const file of [...(reports.length === 0 ? this.searchErrors() : []), ...files]) {
        reports.push(file);
        results.add(file, present);
      }
    };
    const beforeWriting = (): void => {
      announce();
      joint.beforeWriting?.();
    };
    const shared = { keyStore: environment.storedKeys.store, basis, beforeWriting };
    if (dryRun) {
      verifier?.preview(joint.files);
      for (const file of joint.files) if (!this.isStopped) report(file.report);
    } else if (verifier) await verifier.carryOut(joint.files, asPlanned(shared), report);
    else if (!this.isStopped) {
      await commit(joint.files, {
        ...shared,
        planAgain: async () => {
          basis.length = 0;
          return (joint = await decide(plan)).files;
        },
        signal,
        onOutcome: (outcome) => report(reportAfter(outcome)),
      });
      environment.planned.clear();
    }
    if (!this.isStopped) report();
    return { joint, reports };
  }

  /** A report for each folder or site that could not be searched. */
  searchErrors(): FileReport<never>[] {
    return this.targets.errors.map((error) => failedFile(error.file ?? "", error));
  }

  result(): FilesResult<File> {
    const result = this.results.build(this.options.signal?.aborted ?? false);
    return this.verifier?.addTo(result) ?? result;
  }

  private async runEach<Input, Output>(
    pass: Pass<Input, Output>,
    paths: readonly string[],
    onReport: (report: FileReport<Output>) => unknown,
    beforeWriting?: LoopOptions<Output>["beforeWriting"],
  ): Promise<void> {
    const { verifier } = this;
    if (!verifier || !pass.operation.writes) {
      return this.loop(pass, paths, { onResult: ({ report }) => onReport(report), beforeWriting });
    }
    // Only the plans tell which sites will be affected, and which belong together.
    const commits = commitsEachFile(pass);
    const files = await this.collect(
      commits ? { ...pass, settings: { ...pass.settings, plans: "collect" } } : pass,
      paths,
    );
    if (commits) return verifier.carryOut(files, eachByItself(pass, beforeWriting), onReport);
    verifier.preview(files);
    for (const { report } of files) onReport(report);
  }

  private async collect<Input, Output>(
    pass: Pass<Input, Output>,
    paths: readonly string[],
  ): Promise<PlannedFile<Output>[]> {
    const files: PlannedFile<Output>[] = [];
    await this.loop(pass, paths, { onResult: (file) => files.push(file) });
    return files;
  }

  private startPass<Input, Output>(
    operation: Operation<Input, Output>,
    input: Input,
    inRealRun: Settings["plans"],
  ): Pass<Input, Output> {
    const plans = this.options.dryRun ? "dry-run" : inRealRun;
    const { base, environment, named } = this;
    const { machineConfig, applicationHost, strict: isStrict } = this.options;
    const { served, unloaded, files } = this.targets;
    // A survey has to see the files as the write that follows it will.
    const isForWriting = operation.writes || plans === "collect";
    const namesFrom =
      operation.usesRelativeNames && !served && !files.some((file) => isAbsolute(file)) ? base : undefined;
    const access = operation.writes && !operation.revealsSecrets && !this.hasOutput ? this.access : undefined;
    const settings = {
      plans,
      base,
      machineConfig,
      applicationHost,
      served,
      unloaded,
      targets: files.map((file) => resolve(base, file)),
      named,
      isForWriting,
      namesFrom,
      access,
      isStrict,
    };
    environment.lookAgain(settings);
    return { operation, input, settings, environment, newKey: this.keys.newKey };
  }

  private async loop<Input, Output>(
    pass: Pass<Input, Output>,
    paths: readonly string[],
    { onResult, beforeWriting }: Pick<LoopOptions<Output>, "onResult" | "beforeWriting">,
  ): Promise<void> {
    const grants: Grant[] = [];
    await runFiles(pass, paths, {
      keys: this.keys,
      signal: this.options.signal,
      beforeWriting,
      onResult: (file) => {
        grants.push(...file.plan.grants);
        onResult(file);
      },
    });
    for (const grant of grants) this.environment.planned.grants.push(grant);
  }
}
