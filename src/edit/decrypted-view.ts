// The decrypted view of a configuration that `edit` opens, and the way back from it.
import { ConfigSealError } from "../errors.js";
import { XmlDocument } from "../xml/document.js";
import { fitToEncoding } from "../xml/encoding.js";
import { Source } from "../xml/source.js";
import { tokensOf } from "../xml/text.js";
import type { Algorithms } from "../xmlenc/encrypted-data.js";
import type { ConfigFile } from "../site/config-file.js";
import { Config } from "./config.js";
import { currentProvider } from "./protect.js";
import { checkProtectable, refuseDuplicate } from "./protectable.js";
import { ProviderTable, refuseBrokenProvider } from "../load/provider-table.js";
import { refuseStale } from "./save.js";
import { locationKey } from "../load/layer.js";
import type { ConfigSection } from "./section.js";
import { entryProblem } from "./values.js";

/** A protected section, and what stands for it in the view. */
interface Opened {
  readonly section: ConfigSection;
  readonly shown: string;
  /** Whether `shown` also has plain entries that stood beside the ciphertext. */
  readonly merged: boolean;
  readonly algorithms: Algorithms | undefined;
}

function open(section: ConfigSection): Opened {
  return section.doing("decrypt", () => {
    const { xml, protection } = section.openWith(section.config.environment.keyring);
    const { strays } = section.envelope();
    const document = new XmlDocument(
      new Source(xml, undefined),
      section.config.file.document.layoutOf(section.require()),
    );
    let merged = xml;
    if (strays.length > 0) {
      // Strays may be bare text, so they take the place of an element that is inserted for them.
      document.insert(document.root, [[0, "<configseal-strays />"]]);
      const { eol, indent } = document.layoutOf(document.root.children.at(-1) ?? document.root);
      merged = document
        .toString()
        .replace("<configseal-strays />", () => strays.map((stray) => stray.xml).join(eol + indent));
    }
    return {
      section,
      shown: fitToEncoding(merged, section.config.file.encoding),
      merged: strays.length > 0,
      algorithms: protection.algorithms,
    };
  });
}

/** The tags with attributes, and the texts, of a section: what a copy of it would repeat. */
function piecesOf(xml: string): string[] {
  const pieces = Array.from(tokensOf(xml), ({ kind, text }) =>
    kind === "tag" && !text.includes("=") ? "" : text.trim(),
  );
  return pieces.filter((piece) => piece.length >= 8 && !/^<(?:remove\b|setting\b)/.test(piece));
}

export class Draft {
  /** What the editor starts with. Sections in `configSource` targets appear in place of their pointers. */
  readonly view: string;
  private readonly opened: Opened[];

  constructor(
    private readonly original: Config,
    sections: readonly ConfigSection[],
  ) {
    sections.forEach(refuseDuplicate);
    this.opened = sections.map(open);
    const text = original.toString();
    let offset = 0;
    const pieces = this.opened.map(({ section, shown }) => {
      const { start, end } = section.require();
      const piece = text.slice(offset, start) + shown;
      offset = end;
      return piece;
    });
    this.view = pieces.join("") + text.slice(offset);
  }

  /** Turns the edited view into a configuration to save. Sections that were not touched keep their ciphertext. */
  finish(edited: string, shownAs: string): { config: Config; resealed: ConfigSection[] } {
    const { original } = this;
    refuseStale(original.files());
    new XmlDocument(new Source(edited, shownAs)); // Parsed under the draft's name first, as the lines are the draft's.
    const file: ConfigFile = original.file.withText(fitToEncoding(edited, original.file.encoding));
    if (file.document.root.name !== original.file.document.root.name) {
      throw new ConfigSealError("CONFIG_INVALID", `the root has to stay <${original.file.document.root.name}>`, {
        file: shownAs,
      });
    }
    const config = new Config(file, original.environment, original.position);
    config.sections().forEach(refuseDuplicate);

    const added = config.sections().filter(({ path, location }) => !original.section(path, { location }).exists);
    const resealed: ConfigSection[] = [];
    const placed = new Set<ConfigSection>();
    for (const opened of this.opened) {
      const { path, location, label } = opened.section;
      // One that was moved or copied to another location is protected there too.
      const heirs = [...config.find(path, location), ...added.filter((other) => other.path === path)];
      for (const section of heirs.filter((heir) => heir.exists && !placed.has(heir))) {
        placed.add(section);
        if (section.doing("encrypt", () => this.putBack(opened, section))) resealed.push(section);
      }
      const newcomer = added.find((section) => !this.opened.some((other) => other.section.path === section.path));
      if (heirs.some(({ exists }) => exists)) continue;
      if (newcomer) {
        throw leak(shownAs, `${label} was protected and is gone, and the new ${newcomer.label} would be readable`);
      }
      opened.section.notify(`${label} is no longer in the file`);
    }
    this.refuseLeaks(config, shownAs);
    for (const problem of resealed.map(entryProblem)) if (problem) throw problem;
    return { config, resealed };
  }

  private putBack({ section: before, shown, merged, algorithms }: Opened, section: ConfigSection): boolean {
    const { keyring } = section.config.environment;
    if (section.configSource !== undefined) return false;
    if (section.isProtected) {
      section.content(); // The user put ciphertext there, which has to open.
      return false;
    }
    const { xml } = section.require();
    const isChanged = merged || xml !== shown;
    const providerName = before.provider ?? "";
    if (isChanged) checkProtectable(section, { provider: providerName });
    // A copy gets an element of its own, and not a second pointer to the same file.
    const isCopy = locationKey(section.location) !== locationKey(before.location);
    section.replace(isCopy ? before.holder().element.xml : before.require().xml);

    const declaration = ProviderTable.of(section.config).find(providerName);
    if (ProviderTable.of(before.config).find(providerName) && !declaration) {
      ProviderTable.of(section.config).get(providerName);
    }
    if (declaration) refuseBrokenProvider(declaration);
    // This also proves that the old ciphertext still opens if the provider's declaration was edited.
    section.openWith(keyring);
    if (isChanged) {
      section.prepareSeal(xml, { providerName, provider: currentProvider(section, keyring), algorithms })();
    }
    return isChanged;
  }

  /** What is commented out, or pasted elsewhere, is outside the section and would not be encrypted. */
  private refuseLeaks(config: Config, shownAs: string): void {
    const before = new Set(piecesOf(uncommented(this.original.toString())));
    const after = new Set(piecesOf(uncommented(config.toString())));
    const leaked = this.opened.find(({ shown }) =>
      piecesOf(uncommented(shown)).some((piece) => after.has(piece) && !before.has(piece)),
    );
    if (leaked) {
      throw leak(shownAs, `entries of the protected ${leaked.section.label} would stay in the file, readable`);
    }
  }
}

function uncommented(xml: string): string {
  return xml.replace(/<!--|-->/g, " ");
}

function leak(file: string, reason: string): ConfigSealError {
  return new ConfigSealError("CONFIG_INVALID", reason, {
    file,
    hint: "keep that text inside its section, or delete it; to make a section readable, use: configseal decrypt",
  });
}
