// The decrypted view of a configuration that `edit` opens, and the way back from it.
import { ConfigSealError } from "../errors.js";
import { XmlDocument } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { fitToEncoding } from "../xml/encoding.js";
import { parseFragment } from "../xml/parse.js";
import { Source } from "../xml/source.js";
import type { Algorithms } from "../xmlenc/encrypted-data.js";
import type { ConfigFile } from "./config-file.js";
import { Config } from "./config.js";
import { currentProvider } from "./protect.js";
import { checkProtectable, refuseDuplicate } from "./protectable.js";
import { ProviderTable, refuseBrokenProvider } from "./provider-table.js";
import { refuseStale } from "./save.js";
import type { ConfigSection } from "./section.js";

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

/** The longer attribute values and texts of an element: where its secrets would be. */
function valuesIn(element: XmlElement): string[] {
  const raw = [...element.walk()].flatMap((inner) => [
    ...inner.attributes
      .filter(({ name }) => !/^(?:key|name|providerName)$/.test(name))
      .map(({ quote, end }) => inner.startTag.slice(quote + 1, end - 1)),
    inner.children.length === 0 ? inner.innerXml.trim() : "",
  ]);
  return raw.filter((value) => value.length >= 6);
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
    const gone: Opened[] = [];
    for (const opened of this.opened) {
      const { path, location } = opened.section;
      // One that was moved to another location stays protected there.
      const section =
        config.find(path, location).find(({ exists }) => exists) ??
        added.find((other) => other.path === path && !other.isProtected);
      if (!section) gone.push(opened);
      else if (section.doing("encrypt", () => this.putBack(opened, section))) resealed.push(section);
    }
    gone.forEach((opened) => this.refuseLeak(opened, config));
    return { config, resealed };
  }

  private putBack({ section: before, shown, merged, algorithms }: Opened, section: ConfigSection): boolean {
    const { keyring } = section.config.environment;
    if (section.configSource !== undefined || section.isProtected) return false; // The user put something else there.
    const { xml } = section.require();
    const isChanged = merged || xml !== shown;
    const providerName = before.provider ?? "";
    if (isChanged) checkProtectable(section, { provider: providerName });
    section.replace(before.require().xml);

    const declaration = new ProviderTable(section.config).find(providerName);
    if (new ProviderTable(before.config).find(providerName) && !declaration) {
      new ProviderTable(section.config).get(providerName);
    }
    if (declaration) refuseBrokenProvider(declaration);
    // This also proves that the old ciphertext still opens if the provider's declaration was edited.
    section.openWith(keyring);
    if (isChanged) {
      section.prepareSeal(xml, { providerName, provider: currentProvider(section, keyring), algorithms })();
    }
    return isChanged;
  }

  /** A section that was commented out or renamed is gone as a section, but its secrets are still there. */
  private refuseLeak({ section, shown }: Opened, config: Config): void {
    const [before, after] = [this.original.toString(), config.toString()];
    if (!valuesIn(parseFragment(shown)).some((value) => after.includes(value) && !before.includes(value))) return;
    throw new ConfigSealError(
      "SECTION_NOT_FOUND",
      `${section.label} was protected and is gone, but its values would stay in the file, readable`,
      {
        file: config.file.name,
        hint: "restore the section or delete its text; to keep it readable, use: configseal decrypt",
      },
    );
  }
}
