import { ConfigSealError, inContext } from "../errors.js";
import { readFile } from "../files/read.js";
import { checkSize, CONFIG_LIMIT } from "../limits.js";
import { XmlDocument } from "../xml/document.js";
import { decodeXml, encodingForText, type Encoding } from "../xml/encoding.js";
import { Source } from "../xml/source.js";

/** One XML file: its document, and what is needed to write it back as it came. */
export class ConfigFile {
  document: XmlDocument;
  /** Whether it has been written since it was read. */
  wasSaved = false;
  private savedText: string;

  /** `path` is undefined for content that came from elsewhere. `name` is what messages call it. */
  private constructor(
    readonly path: string | undefined,
    readonly name: string | undefined,
    readonly encoding: Encoding,
    text: string,
  ) {
    this.savedText = text;
    this.document = new XmlDocument(new Source(text, name));
  }

  static read(path: string, name = path, bytes = readFile(path, CONFIG_LIMIT)): ConfigFile {
    const { text, encoding } = decodeXml(bytes, name);
    return new ConfigFile(path, name, encoding, text);
  }

  static from(content: string | Uint8Array, name?: string): ConfigFile {
    checkSize(content.length, CONFIG_LIMIT, name);
    const { text, encoding } =
      typeof content === "string"
        ? { text: content, encoding: encodingForText(content) }
        : decodeXml(Buffer.from(content), name);
    return new ConfigFile(undefined, name, encoding, text);
  }

  /** Gives the file other content, not yet saved. */
  reset(text: string): void {
    this.document = new XmlDocument(new Source(text, this.name));
  }

  get isChanged(): boolean {
    return this.document.toString() !== this.savedText;
  }

  /** Whether someone else has written the file since it was read. */
  get isStale(): boolean {
    return this.path !== undefined && !readFile(this.path, CONFIG_LIMIT).equals(this.encoding.encode(this.savedText));
  }

  toBytes(): Buffer {
    const text = this.document.toString();
    const bytes = this.encoding.encode(text);
    if (!this.encoding.isUnicode && this.encoding.decode(bytes) !== text) {
      throw new ConfigSealError(
        "ENCODING_INVALID",
        `the result holds a character that ${this.encoding.name} cannot store`,
        {
          file: this.name,
          hint: 'save the file as UTF-8 with encoding="utf-8" first',
        },
      );
    }
    // A result past the limit could never be opened again.
    inContext(
      () => ({ doing: "cannot write the result" }),
      () => checkSize(bytes.length, CONFIG_LIMIT, this.name),
    );
    return bytes;
  }

  markSaved(): void {
    this.wasSaved = true;
    this.savedText = this.document.toString();
  }
}
