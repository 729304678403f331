// Files that end in .config but that .NET's configuration system does not load, so that nothing would decrypt them.
import { basename } from "node:path";
import { LOG4NET_REMEDY } from "../edit/encryption/doubts.js";
import { sameName } from "../files/paths.js";
import { PROVIDER_ATTRIBUTE } from "../load/encrypted/envelope.js";
import type { Level } from "../load/level.js";
import { Schema } from "../load/schema.js";
import { baseNameOf } from "../site/file-names.js";
import type { SecretNote } from "./secrets/find.js";

const remark = ", and .NET's protected configuration does not cover this file";
const RESTRICT = "let only the program's account read the file, and mark the line with <!-- configseal-ignore -->";
const REMEDIES = {
  nlog: "write ${environment:NAME} in its place and set that variable, or ${appsetting:NAME} and encrypt the program's appSettings",
  log4net: LOG4NET_REMEDY,
  sitecore:
    "write $(env:NAME) in its place and set that environment variable, or, where Sitecore is too old for that, " +
    RESTRICT,
  nuget: "write %NAME% in its place and set that environment variable, or use a NuGet credential provider",
  iis: `enter a password again in IIS Manager or with appcmd, which encrypt it; for another secret, ${RESTRICT}`,
  other: `move it to where the program that reads this file keeps secrets; failing that, ${RESTRICT}`,
};
const NUGET_SECTIONS = ["packageSources", "packageSourceCredentials", "apikeys"];

function kindOfSectionFile({ root, position, schema, occurrences }: Level): keyof typeof REMEDIES | undefined {
  if (position.owner || root.attribute(PROVIDER_ATTRIBUTE) !== undefined) return undefined;
  const name = root.localName.toLowerCase();
  if (name === "nlog" || name === "log4net" || name === "sitecore") return name;
  // A stock section waits for a configSource that is not in sight.
  return schema.get(occurrences[0]?.path ?? "")?.isGroup === false ? undefined : "other";
}

/** Other programs took `<configuration>` for their root too. What tells them apart is that they hold no section. */
function kindOfConfiguration({ root, position, schema, occurrences }: Level): keyof typeof REMEDIES | undefined {
  const name = basename(position.file.path ?? "");
  if (position.role === "other" && root.child("system.applicationHost")) return "iis";
  if (position.role !== "other" || baseNameOf(name) !== undefined || root.child("configSections")) return undefined;
  if (sameName(name, "nuget.config")) return "nuget";
  const isDotNets = occurrences.some(
    ({ path, element, locationElement }) =>
      locationElement !== undefined ||
      element.attribute(PROVIDER_ATTRIBUTE) !== undefined ||
      Schema.stock.get(path.replace(/\/.*/, "")) !== undefined,
  );
  if (isDotNets) return undefined;
  // The site above declares this section, but Sitecore merges its include files by itself.
  if (root.child("sitecore")) return "sitecore";
  if (NUGET_SECTIONS.some((section) => root.child(section))) return "nuget";
  if (root.children.length === 0 || root.children.some((child) => schema.get(child.name))) return undefined;
  if (root.child("log4net")) return "log4net";
  // Content without a name is most likely a web.config, whose parents cannot be seen.
  return position.file.path === undefined ? undefined : "other";
}

/** What to do about a secret in the file. Undefined if the file is one of .NET's. */
export function noteOnForeignFile(level: Level): SecretNote | undefined {
  const kind = level.isSectionFile ? kindOfSectionFile(level) : kindOfConfiguration(level);
  return kind && { remark, remedy: { kind: "move", how: REMEDIES[kind] } };
}
