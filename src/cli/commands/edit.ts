import type { ChildProcess } from "node:child_process";
import type { Command } from "commander";
import { refuseStandardInput } from "../../api/option-checks.js";
import { Draft } from "../../api/sections/edit.js";
import { attempt, ConfigSealError, failureOf } from "../../errors.js";
import type { ChangedFile, FilesResult } from "../../types.js";
import { exitBySignal, runEditor, STOP_SIGNALS } from "../child-process.js";
import { addCommand, PATH, type SharedOptions } from "../options.js";
import { formatFailure, isTerminal, mode, status, warn, write } from "../output/printer.js";
import { describeSection, fail, report } from "../output/report.js";
import { askHidden, suppliedKeyOf } from "../prompts.js";

/** A script as the editor could go on making new mistakes for ever. */
const UNATTENDED_ROUNDS = 10;

/** Goes back to the editor after each mistake, until the draft is usable or the user leaves it as it is. */
async function editUntilValid(draft: Draft, edit: () => Promise<void>): Promise<void> {
  let rejected: Buffer | undefined;
  for (let round = 1; ; round++) {
    await edit();
    const bytes = draft.read();
    const error = attempt(() => draft.accept(bytes));
    if (!(error instanceof ConfigSealError)) return;
    const cannotSucceed = rejected?.equals(bytes) === true || (round === UNATTENDED_ROUNDS && !isTerminal(0));
    if (error.code === "FILE_CHANGED" || cannotSucceed) throw error;
    rejected = bytes;
    if (!mode.printsResult || isTerminal(0)) write(2, formatFailure(failureOf(error)));
    if (isTerminal(0)) await askHidden("Press Enter to return to the editor; leave it without a change to give up.");
  }
}

async function edit(path: string, options: SharedOptions): Promise<void> {
  refuseStandardInput(path);
  const key = await suppliedKeyOf(options);
  const live: { draft?: Draft; editor?: ChildProcess } = {};
  // Before the plaintext is written, so that no signal leaves it behind.
  for (const signal of STOP_SIGNALS) {
    process.once(signal, () => {
      live.editor?.kill("SIGTERM");
      live.draft?.remove();
      exitBySignal(signal);
    });
  }
  const draft = (live.draft = new Draft(path, { key, onNotice: warn }));
  let file: ChangedFile;
  try {
    await editUntilValid(draft, () => runEditor(draft.path, (editor) => (live.editor = editor)));
    file = await draft.save();
  } catch (error) {
    const kept = `your edits are kept, decrypted, in ${draft.path}; delete its folder when you no longer need them`;
    if (!draft.hasEdits) draft.remove();
    else if (mode.printsResult) return fail(failureOf(error), [kept]);
    else (mode.isQuiet ? warn : status)(kept);
    throw error;
  }
  draft.remove();
  const result: FilesResult<ChangedFile> = {
    ok: true,
    changed: file.changed,
    files: [file],
    warnings: [],
    stopped: false,
    remaining: 0,
  };
  report(
    result,
    ...file.sections.map((section) => describeSection(section)),
    `${file.file}: ${file.changed ? "saved" : "no changes"}`,
  );
}

export function defineEdit(program: Command): void {
  addCommand(program, {
    name: "edit",
    description: "Edit the decrypted file in VISUAL or EDITOR, and encrypt what changed",
    example: "edit site",
    shared: ["key"],
    changes: true,
  })
    .argument(...PATH)
    .action(edit);
}
