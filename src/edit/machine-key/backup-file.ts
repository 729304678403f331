import { PROVIDER_ATTRIBUTE } from "../../load/encrypted/envelope.js";
import { PROVIDERS_SECTION } from "../../load/stock-sections.js";
import { formatLines, type Line, nest } from "../../xml/document.js";
import type { XmlElement } from "../../xml/element.js";
import { emptyElement, formatAttributes } from "../../xml/text.js";
import type { Config } from "../config.js";
import type { KeyElement } from "./elements.js";

// The backup of one machineKey element is a small configuration file of its own, which `apply --from` reads.

/** The app setting that marks a backup. Its value names the file that the key came from. */
const MARK = "configseal:backupOf";

/** A protected section keeps its ciphertext, and takes the declaration of its provider along. */
export function backupTextOf(config: Config, element: KeyElement): string {
  const { section } = element;
  const [provider, declaration] = [section?.provider, section?.isProtected ? section.declaration : undefined];
  const key: Line[] =
    section && provider !== undefined
      ? nest(
          "machineKey",
          [[0, section.envelope().encryptedData.xml]],
          formatAttributes({ [PROVIDER_ATTRIBUTE]: provider }),
        )
      : [[0, emptyElement("machineKey", element.read())]];
  const providers: Line[] = declaration
    ? nest(
        PROVIDERS_SECTION,
        nest("providers", [
          [0, emptyElement("remove", { name: declaration.name })],
          [0, emptyElement("add", declaration.attributes)],
        ]),
      )
    : [];
  const mark = nest("appSettings", [
    [0, emptyElement("add", { key: MARK, value: config.file.original?.realPath ?? "" })],
  ]);
  const lines = nest("configuration", [...providers, ...mark, ...nest("system.web", key)]);
  return `${formatLines(lines, { eol: "\r\n", indent: "", step: "  " })}\r\n`;
}

export function isKeyBackup(root: XmlElement): boolean {
  return root.child("appSettings")?.child("add")?.attribute("key") === MARK;
}
