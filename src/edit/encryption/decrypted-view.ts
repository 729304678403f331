// The decrypted view of a configuration that `edit` opens, and the way back from it.
import { attempt, ConfigSealError, hasCode, orThrow } from "../../errors.js";
import { command } from "../../hints.js";
import { decryptOrExplain, decryptWith, providerOf } from "../../load/encrypted/decryption-cache.js";
import type { Protection } from "../../providers/provider.js";
import type { SectionResult } from "../../results.js";
import { spliceText, type TextSplice } from "../../splice-text.js";
import { XmlDocument } from "../../xml/document.js";
import { fitToEncoding } from "../../xml/encoding.js";
import { Source } from "../../xml/source.js";
import { tokensOf } from "../../xml/text.js";
import type { Algorithms } from "../../xmlenc/encrypted-data.js";
import type { Config } from "../config.js";
import { ConfigSection, sectionsOf } from "../section.js";
import { changed } from "../section-results.js";
import { protectedSections } from "../select-sections.js";
import { verifyEdits } from "../verify.js";
import { checkProtectable } from "./obstacles.js";
import { prepareEncryption } from "./write-ciphertext.js";

/** A protected section as it was, and what stands for it in the view. */
interface Opened {
  readonly section: ConfigSection;
  readonly provider: string;
  /** Its element in the file, and the protected one. They differ for a `configSource`. */
  readonly pointer: string;
  readonly ciphertext: string;
  readonly shown: string;
  /** Whether `shown` also has plain entries that stood beside the ciphertext. */
  readonly merged: boolean;
  readonly algorithms: Algorithms | undefined;
}

/** A section that no key could open is shown as it is, and does not keep the rest from being edited. */
function canBeOpened(section: ConfigSection): boolean {
  const content = attempt(() => decryptWith(section.requireEncrypted(), section.config.keyring));
  const cannotSucceed = hasCode(content, "PROVIDER_UNSUPPORTED", "CONFIG_SOURCE_INVALID", "SECTION_MALFORMED");
  if (cannotSucceed) section.warn(`${section.label} cannot be decrypted, and is shown as it is`);
  return !cannotSucceed;
}

/** The plaintext of a section, with the plain entries that stood beside its ciphertext at its end. */
function withSiblings(section: ConfigSection, xml: string, siblings: readonly { xml: string }[]): string {
  const document = new XmlDocument(
    new Source(xml, undefined),
    section.config.file.document.layoutOf(section.require()),
  );
  if (siblings.length === 0) return xml;
  // Plain siblings may be bare text, so they take the place of an element that is inserted for them.
  const placeholder = "<configseal-placeholder />";
  document.insert(document.root, [[0, placeholder]]);
  const { eol, indent } = document.layoutOf(document.root.children.at(-1) ?? document.root);
  return document.toString().replace(placeholder, () => siblings.map((sibling) => sibling.xml).join(eol + indent));
}

function open(section: ConfigSection): Opened {
  return section.doing("decrypt", () => {
    const { xml, protection } = orThrow(decryptOrExplain(section.requireEncrypted(), section.config.keyring));
    const { plainSiblings } = section.envelope();
    return {
      section,
      provider: section.provider ?? "",
      pointer: section.require().xml,
      ciphertext: section.source().element.xml,
      shown: fitToEncoding(withSiblings(section, xml, plainSiblings), section.config.file.encoding),
      merged: plainSiblings.length > 0,
      algorithms: protection.algorithms,
    };
  });
}

/** The tags with attributes, and the texts, of a section, also in comments: what a copy of it would repeat. */
function piecesOf(xml: string): string[] {
  const uncommented = xml.replace(/<!--|-->/g, " ");
  const pieces = Array.from(tokensOf(uncommented), ({ kind, text }) =>
    kind === "tag" && !text.includes("=") ? "" : text.trim(),
  );
  return pieces.filter((piece) => piece.length >= 8 && !/^<(?:remove\b|setting\b)/.test(piece));
}

export class DecryptedView {
  /** What the editor starts with. Sections in `configSource` targets appear in place of their pointers. */
  readonly text: string;
  private readonly original: string;
  private readonly opened: Opened[];
  private readonly addresses: Set<string>;

  constructor(private readonly config: Config) {
    this.original = config.file.document.toString();
    this.addresses = new Set(sectionsOf(config).map(({ address }) => address));
    this.opened = protectedSections(config).filter(canBeOpened).map(open);
    const splices = this.opened.map(({ section, shown }): TextSplice => {
      const { start, end } = section.require();
      return [start, end, shown];
    });
    this.text = spliceText(this.original, splices);
  }

  /** Takes the edited view into the configuration. Sections that were not touched keep their ciphertext. */
  finish(edited: string, shownAs: string): SectionResult[] {
    const { workspace, position, file, level } = this.config;
    // Parsed under the draft's name first, as the lines are the draft's.
    if (new XmlDocument(new Source(edited, shownAs)).root.name !== level.root.name) {
      throw new ConfigSealError("CONFIG_INVALID", `the root has to stay <${level.root.name}>`, { file: shownAs });
    }
    const rewrite = (text: string): void => workspace.edit(position, file, undefined, () => file.reset(text));
    return workspace.undoOnError(() => {
      rewrite(fitToEncoding(edited, file.encoding));
      const outcomes = this.encryptAgain(shownAs);
      this.refuseLeaks(shownAs);
      rewrite(file.document.toString()); // So that it is verified as it will be on disk.
      verifyEdits(workspace);
      return outcomes;
    });
  }

  private encryptAgain(shownAs: string): SectionResult[] {
    const sections = sectionsOf(this.config);
    const added = sections.filter(({ address }) => !this.addresses.has(address));
    const outcomes: SectionResult[] = [];
    const placed = new Set<ConfigSection>();
    for (const opened of this.opened) {
      const { path, location, address, label, nth } = opened.section;
      const isLast = !this.opened.some(({ section }) => section.label === label && section.nth > nth);
      const atItsAddress = sections.filter(
        (other) => other.address === address && (other.nth === nth || (isLast && other.nth > nth)),
      );
      // One that was moved or copied to another location is protected there too.
      const copies = [...atItsAddress, ...added.filter((other) => other.path === path)];
      for (const section of copies.filter((copy) => !placed.has(copy))) {
        placed.add(section);
        const protection = section.doing("encrypt", () => putBack(opened, section, section === atItsAddress[0]));
        if (protection) outcomes.push(changed(section, "encrypted", protection));
      }
      if (copies.length > 0) continue;
      const newcomer = added.find((section) => !this.opened.some((other) => other.section.path === section.path));
      if (newcomer) {
        throw leak(shownAs, `${label} was protected and is gone, and the new ${newcomer.label} would be readable`);
      }
      new ConfigSection(this.config, path, location).warn(`${label} is no longer in the file`);
    }
    return outcomes;
  }

  /** What is commented out, or pasted elsewhere, is outside the section and would not be encrypted. */
  private refuseLeaks(shownAs: string): void {
    const before = new Set(piecesOf(this.original));
    const after = new Set(piecesOf(this.config.file.document.toString()));
    const leaked = this.opened.find(({ shown }) =>
      piecesOf(shown).some((piece) => after.has(piece) && !before.has(piece)),
    );
    if (leaked) {
      throw leak(shownAs, `entries of the protected ${leaked.section.label} would stay in the file, readable`);
    }
  }
}

/** Protects a section of the edited file as `opened` was. Returns its protection if it had to be encrypted again. */
function putBack(opened: Opened, section: ConfigSection, isOriginal: boolean): Protection | undefined {
  const { keyring } = section.config;
  if (section.configSource !== undefined) return undefined;
  if (section.isProtected) return void section.content(); // The user put ciphertext there, which has to open.
  const { xml } = section.require();
  const isChanged = opened.merged || xml !== opened.shown;
  if (isChanged) checkProtectable(section, { provider: opened.provider });
  // A copy gets an element of its own, and not a second pointer to the same file.
  section.replace(isOriginal ? opened.pointer : opened.ciphertext);
  if (!isChanged) return undefined;
  const provider = providerOf(section.requireEncrypted(), keyring);
  return prepareEncryption(section, xml, { providerName: opened.provider, provider, algorithms: opened.algorithms })();
}

function leak(file: string, reason: string): ConfigSealError {
  return new ConfigSealError("CONFIG_INVALID", reason, {
    file,
    hint: `keep that text inside its section, or delete it; to make a section readable, use: ${command("decrypt")}`,
  });
}
