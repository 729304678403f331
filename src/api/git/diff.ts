// The diff driver. Git gives it the file of the working tree, or a temporary copy of another version.
import { basename, isAbsolute } from "node:path";
import {
  mayHoldCiphertext,
  openVersion,
  type Version,
  withLineEndsAt,
  withSections,
} from "../../edit/merge/version.js";
import { ConfigSealError, ifPossible } from "../../errors.js";
import { readNamed } from "../../files/read.js";
import { once } from "../../lazy.js";
import { Environment } from "../../load/environment.js";
import type { OpenOptions } from "../../types.js";
import { decodeValidText, escapeUnsupported } from "../../xml/encoding.js";
import { itemsOf, runGit } from "./run-git.js";

/** A failure would stop the whole diff, so even a file that is too large to open is passed on. */
const NO_LIMIT = { megabytes: Infinity, what: "a file" };

interface Namesake {
  readonly path: string;
  /** Whether git stores it with LF, and checks it out with CRLF. */
  readonly isConverted: boolean;
}

/** The files of which this may be a copy. A copy has only their name, to which an older git adds a prefix. */
function namesakesOf(path: string): Namesake[] {
  const names = [basename(path), basename(path).replace(/^\w{6}_/, "")];
  const patterns = names.map((name) => `:(glob)**/${name.replace(/[*?[\\]/g, "\\$&")}`);
  const items = ifPossible(() => itemsOf(runGit(["ls-files", "-z", "--eol", "--", ...patterns]))) ?? [];
  return items.map((item) => ({ path: item.slice(item.indexOf("\t") + 1), isConverted: /^i\/lf +w\/crlf/.test(item) }));
}

function closedIn({ sections }: Version): number {
  return sections.filter(({ open }) => open() instanceof ConfigSealError).length;
}

/** The version in which the most sections open. A parent file may be needed to say where their key is. */
function bestVersion(bytes: Buffer, path: string, namesakes: () => Namesake[], environment: Environment): Version {
  let best = openVersion(bytes, path, environment);
  for (const other of closedIn(best) > 0 && isAbsolute(path) ? namesakes() : []) {
    const version = openVersion(bytes, other.path, environment);
    if (closedIn(version) < closedIn(best)) best = version;
    if (closedIn(best) === 0) break;
  }
  return best;
}

function decrypted(version: Version): Buffer {
  const { encoding } = version.config.file;
  const text = withSections(version, ({ open, element, isEncrypted }) => {
    const opened = open();
    if (!isEncrypted || opened instanceof ConfigSealError) return undefined;
    return withLineEndsAt(element, escapeUnsupported(opened.xml, encoding));
  });
  return encoding.encode(text);
}

/** The file with the sections decrypted that a key at hand opens. Anything else stays as it is. */
export function textForDiff(path: string, options: OpenOptions): Buffer {
  const bytes = readNamed(path, NO_LIMIT);
  const namesakes = once(() => namesakesOf(path));
  const open = (): Buffer => decrypted(bestVersion(bytes, path, namesakes, new Environment(options)));
  const shown = mayHoldCiphertext(bytes) ? (ifPossible(open) ?? bytes) : bytes;
  // Git cannot show UTF-16.
  if (shown.includes(0)) return Buffer.from(decodeValidText(shown) ?? shown);
  // Git gives us every version with CRLF, but blame then converts only the newest back, and would find no line in the others.
  const isConverted = shown.includes("\r\n") && namesakes().some((one) => one.isConverted);
  return isConverted ? Buffer.from(shown.toString("latin1").replaceAll("\r\n", "\n"), "latin1") : shown;
}
