import { basename } from "node:path";
import type { Command } from "commander";
import type { Config } from "../../edit/config.js";
import { DecryptedView } from "../../edit/decrypted-view.js";
import { attempt, ConfigSealError } from "../../errors.js";
import { saveConfig } from "../../edit/open.js";
import type { Outcome } from "../../edit/outcome.js";
import { failureOf } from "../../batch/failure.js";
import { decodeXml } from "../../xml/encoding.js";
import { Scratchpad } from "../editor.js";
import { addCommand, PATH, type SharedOptions } from "../options.js";
import { formatFailure, isTerminal, status, write } from "../output.js";
import { askHidden } from "../prompt.js";
import { describeOutcome } from "../../api/on-files.js";
import { openForReading, refuseStdin } from "../single-file.js";

/** A script as the editor could go on making new mistakes for ever. */
const UNATTENDED_ROUNDS = 10;

/** Goes back to the editor after each mistake, until the draft is usable or the user leaves it as it is. */
async function editUntilValid(pad: Scratchpad, draft: DecryptedView): Promise<Outcome[]> {
  let rejected: Buffer | undefined;
  for (let round = 1; ; round++) {
    await pad.edit();
    const bytes = pad.read();
    const result = attempt(() => draft.finish(decodeXml(bytes, pad.path).text, pad.path));
    if (!(result instanceof ConfigSealError)) return result;
    const isHopeless = rejected?.equals(bytes) === true || (round === UNATTENDED_ROUNDS && !isTerminal(0));
    if (result.code === "FILE_CHANGED" || isHopeless) throw result;
    rejected = bytes;
    write(2, formatFailure(failureOf(result)));
    if (isTerminal(0)) await askHidden("Press Enter to return to the editor; leave it without a change to give up.");
  }
}

async function edit(config: Config): Promise<void> {
  const { name = "", encoding } = config.file;
  const draft = new DecryptedView(config);
  const view = encoding.encode(draft.text);
  const pad = new Scratchpad(basename(name), view);
  try {
    const outcomes = await editUntilValid(pad, draft);
    const isChanged = config.files.inUse().some((file) => file.isChanged);
    await saveConfig(config);
    for (const outcome of outcomes) status(describeOutcome(outcome));
    status(`${name}: ${isChanged ? "saved" : "no changes"}`);
  } catch (error) {
    const current = attempt(() => pad.read());
    if (current instanceof ConfigSealError ? current.code === "FILE_NOT_FOUND" : current.equals(view)) pad.remove();
    else status(`your edits are kept, decrypted, in ${pad.path}; delete its folder when you no longer need them`);
    throw error;
  }
  pad.remove();
}

export function define(program: Command): void {
  addCommand(program, {
    name: "edit",
    description: "Edit the decrypted file in VISUAL or EDITOR, and encrypt what changed",
    example: "edit site",
    shared: ["key"],
  })
    .argument(...PATH)
    .action(async (path: string, options: SharedOptions) => {
      refuseStdin(path);
      await edit(await openForReading(path, options));
    });
}
