import type { ChildProcess } from "node:child_process";
import { refuseStandardInput } from "../../api/option-checks.js";
import type { WriteOptions } from "../../api/options.js";
import { Draft } from "../../api/sections/edit.js";
import { verifySettingsOf } from "../../api/verify/settings.js";
import { attempt, ConfigSealError, failureOf } from "../../errors.js";
import type { ChangedFile, FilesResult } from "../../types.js";
import { exitBySignal, runEditor, STOP_SIGNALS } from "../child-process.js";
import type { CommandSpec } from "../command.js";
import { libraryOptionsOf, option, PATH_TO_CHANGE, type SharedOptions, verifyFlags } from "../options.js";
import { describeSection } from "../output/format.js";
import type { Printer } from "../output/printer.js";
import { reportFiles } from "../output/report.js";
import { isTerminal, writeStderr } from "../output/terminal.js";
import { askHidden, suppliedKeyOf } from "../prompts.js";

/** If the editor is a script, it could make new mistakes for ever. */
const MAX_ROUNDS_WITHOUT_TERMINAL = 10;
/** Nobody opens and closes an editor this quickly. One that hands the file to a running window does. */
const AT_ONCE_MS = 3000;
const DID_NOT_WAIT =
  'the editor returned at once; if it is still open, close the file without saving, and set EDITOR to a command that waits, such as "code --wait"';

/** Goes back to the editor after each mistake, until the draft is valid or the user does not change it. */
async function editUntilValid(printer: Printer, draft: Draft, edit: () => Promise<void>): Promise<void> {
  let rejected: Buffer | undefined;
  for (let round = 1; ; round++) {
    await edit();
    const bytes = draft.read();
    const error = attempt(() => draft.accept(bytes));
    if (!(error instanceof ConfigSealError)) return;
    const cannotSucceed = rejected?.equals(bytes) === true || (round === MAX_ROUNDS_WITHOUT_TERMINAL && !isTerminal(0));
    if (error.code === "FILE_CHANGED" || cannotSucceed) throw error;
    rejected = bytes;
    if (!printer.printsJsonResult || isTerminal(0)) writeStderr(printer.formatFailure(failureOf(error)));
    if (isTerminal(0)) {
      await askHidden("Press Enter to return to the editor. To cancel, close the editor without a change.");
    }
  }
}

async function edit(printer: Printer, options: SharedOptions, path: string): Promise<void> {
  refuseStandardInput(path);
  verifySettingsOf(libraryOptionsOf(options), false); // A mistake is reported before the editor opens.
  const key = await suppliedKeyOf(options);
  const open: { draft?: Draft; editor?: ChildProcess; isSaving?: boolean } = {};
  // Set up before the decrypted file is written, so that no signal leaves that file behind.
  for (const signal of STOP_SIGNALS) {
    process.once(signal, () => {
      // These two let the save end by itself, which may have to put the file back.
      if (open.isSaving && ["SIGINT", "SIGTERM"].includes(signal)) return;
      open.editor?.kill("SIGTERM");
      open.draft?.remove();
      exitBySignal(signal);
    });
  }
  const draft = (open.draft = new Draft(path, { key, onNotice: printer.warn }));
  const kept = `your edits are kept, decrypted, in ${draft.path}; delete its folder when you no longer need them`;
  const started = performance.now();
  try {
    await editUntilValid(printer, draft, () => runEditor(draft.path, (editor) => (open.editor = editor)));
    const didNotWait = !draft.hasEdits && performance.now() - started < AT_ONCE_MS;
    open.isSaving = true;
    const save = async (given: WriteOptions<ChangedFile>): Promise<FilesResult<ChangedFile>> => {
      const result = await draft.save({ ...given, onResult: undefined });
      if (result.ok) draft.remove();
      else if (printer.printsJsonResult) printer.warn(kept);
      else printer.notice(kept);
      if (didNotWait) printer.warn(DID_NOT_WAIT);
      for (const { file, sections, changed } of result.ok ? result.files : []) {
        for (const section of sections) printer.status(describeSection(section));
        printer.status(`${file}: ${changed ? "saved" : "no changes"}`);
      }
      return result;
    };
    await reportFiles(printer, options, save, { skipsKey: true });
  } catch (error) {
    if (!draft.hasEdits) draft.remove();
    else if (printer.printsJsonResult) return printer.fail(failureOf(error), [kept]);
    else printer.notice(kept);
    throw error;
  }
}

export const editCommand: CommandSpec = {
  name: "edit",
  summary: "Edit a decrypted copy of a file, and encrypt the changes",
  details: "The editor is the one in VISUAL or EDITOR (default: notepad on Windows, vi elsewhere).",
  example: "edit site",
  arguments: [PATH_TO_CHANGE],
  options: [option.key("decrypt and encrypt with the private key in this file"), option.strict(), ...verifyFlags()],
  changes: true,
  run: edit,
};
