import { ConfigSealError, inContext } from "../errors.js";
import { asBuffer, readFile } from "../files/read.js";
import { checkSize, CONFIG_LIMIT } from "../limits.js";
import type { FileRead, FileWrite } from "../plan.js";
import { XmlDocument } from "../xml/document.js";
import type { XmlElement } from "../xml/element.js";
import { decodeXml, type Encoding, encodingForText } from "../xml/encoding.js";
import { Source } from "../xml/source.js";

/** One XML file: its document, and what is needed to write it back as it came. */
export class ConfigFile {
  document: XmlDocument;
  private originalText: string;

  /** `original` is the file as it is on the disk, or undefined for content from elsewhere. Messages call it `name`. */
  private constructor(
    public original: FileRead | undefined,
    readonly name: string | undefined,
    readonly encoding: Encoding,
    text: string,
  ) {
    this.originalText = text;
    this.document = new XmlDocument(new Source(text, name, undefined, original?.linesOnDisk));
  }

  static parse(original: FileRead): ConfigFile {
    const { text, encoding } = decodeXml(asBuffer(original.bytes), original.name);
    return new ConfigFile(original, original.name, encoding, text);
  }

  static from(content: string | Uint8Array, name?: string): ConfigFile {
    checkSize(content.length, CONFIG_LIMIT, name);
    const { text, encoding } =
      typeof content === "string"
        ? { text: content, encoding: encodingForText(content) }
        : decodeXml(Buffer.from(content), name);
    return new ConfigFile(undefined, name, encoding, text);
  }

  get path(): string | undefined {
    return this.original?.path;
  }

  /** Gives the file other content, not yet saved. */
  reset(text: string, linesOnDisk?: readonly number[]): void {
    this.document = new XmlDocument(new Source(text, this.name, undefined, linesOnDisk));
  }

  get isChanged(): boolean {
    return this.document.toString() !== this.originalText;
  }

  toBytes(): Buffer {
    const text = this.document.toString();
    const bytes = this.encoding.encode(text);
    if (this.encoding.codec && this.encoding.decode(bytes) !== text) {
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
    inContext({ doing: "cannot write the result" }, () => checkSize(bytes.length, CONFIG_LIMIT, this.name));
    return bytes;
  }

  /** For an object that a program keeps after saving it. */
  markSaved({ path, name, realPath, bytes }: FileWrite): void {
    this.original = { path, name, realPath, bytes, isPlanned: false };
    this.originalText = decodeXml(asBuffer(bytes), name).text;
  }
}

/** For IIS's own files, which configseal never changes. */
export function readXmlFile(path: string): XmlElement {
  return ConfigFile.from(readFile(path, CONFIG_LIMIT), path).document.root;
}
