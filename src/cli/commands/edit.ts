import type { ChildProcess } from "node:child_process";
import type { Command } from "commander";
import { refuseStandardInput } from "../../api/option-checks.js";
import { Draft } from "../../api/sections/edit.js";
import { verifySettingsOf } from "../../api/verify/settings.js";
import { attempt, ConfigSealError, failureOf } from "../../errors.js";
import { exitBySignal, runEditor, STOP_SIGNALS } from "../child-process.js";
import { addCommand } from "../command.js";
import { batchOptionsOf, option, PATH_TO_CHANGE, type SharedOptions, verifyFlags } from "../options.js";
import { describeSection } from "../output/format.js";
import type { Printer } from "../output/printer.js";
import { reportFiles, type Shared } from "../output/report.js";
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

async function edit(printer: Printer, path: string, options: SharedOptions): Promise<void> {
  refuseStandardInput(path);
  verifySettingsOf(batchOptionsOf(options), false); // A mistake is reported before the editor opens.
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
    await reportFiles(printer, options, async (shared: Shared) => {
      const result = await draft.save({ ...shared, onResult: undefined });
      if (result.ok) draft.remove();
      else if (printer.printsJsonResult) printer.warn(kept);
      else printer.notice(kept);
      if (didNotWait) printer.warn(DID_NOT_WAIT);
      for (const { file, sections, changed } of result.ok ? result.files : []) {
        for (const section of sections) printer.status(describeSection(section));
        printer.status(`${file}: ${changed ? "saved" : "no changes"}`);
      }
      return result;
    });
  } catch (error) {
    if (!draft.hasEdits) draft.remove();
    else if (printer.printsJsonResult) return printer.fail(failureOf(error), [kept]);
    else printer.notice(kept);
    throw error;
  }
}

export function defineEdit(program: Command, printer: Printer): void {
  addCommand(program, {
    name: "edit",
    summary: "Edit a decrypted copy of a file, and encrypt the changes",
    details: "The editor is the one in VISUAL or EDITOR (default: notepad on Windows, vi elsewhere).",
    example: "edit site",
    options: [option.key("decrypt and encrypt with the private key in this file"), option.strict(), ...verifyFlags()],
    changes: true,
  })
    .argument(...PATH_TO_CHANGE)
    .action((path: string, options: SharedOptions) => edit(printer, path, options));
}
