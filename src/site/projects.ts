// What a project file says about its build, as far as that can be read without MSBuild.
import { join } from "node:path";
import { ifPossible } from "../errors.js";
import { ancestorsOf, sameName } from "../files/paths.js";
import type { XmlElement } from "../xml/element.js";
import type { Disk } from "./disk.js";

export interface Project {
  /** Such as `net8.0`, under any condition. One that is unknown stays as `$(Name)`. */
  readonly targets: readonly string[];
  readonly packages: readonly string[];
}

/** The elements of one file. There are none if it cannot be read. */
type Elements = readonly XmlElement[];

function elementsOf(path: string, disk: Disk): Elements {
  return ifPossible(() => [...disk.parse(path).document.root.walk()]) ?? [];
}

function named(elements: Elements, name: string): Elements {
  return elements.filter(({ localName }) => sameName(localName, name));
}

/** MSBuild takes the nearest file of this name, and the next one above only if that file imports it. */
function sharedFiles(project: string, name: string, disk: Disk): Elements[] {
  const files: Elements[] = [];
  for (const folder of ancestorsOf(project)) {
    const path = disk.folder(folder).find(name);
    if (path === undefined) continue;
    const elements = elementsOf(path, disk);
    files.push(elements);
    if (!named(elements, "Import").some((one) => one.attribute("Project")?.includes(name))) break;
  }
  return files;
}

/** Each value that a property may have. `files` start with the one that MSBuild reads last. */
function valuesOf(name: string, files: readonly Elements[], outer: readonly string[] = []): string[] {
  const definitions = outer.includes(name) ? [] : files.map((file) => named(file, name)).find(({ length }) => length);
  return (definitions ?? []).map(({ text }) =>
    text.replace(/\$\((\w+)\)/g, (reference, inner: string) => {
      return valuesOf(inner, files, [...outer, name]).join(";") || reference;
    }),
  );
}

function targetsOf(own: Elements, files: readonly Elements[]): string[] {
  const usesSdk = own.some((element) => element.localName === "Sdk" || element.attribute("Sdk") !== undefined);
  const namesTarget = own.some(({ localName }) => /^TargetFrameworks?$/i.test(localName));
  // The older kind of project can only be built for .NET Framework. Its version does not matter here.
  if (own.length > 0 && !usesSdk && !namesTarget) return ["net48"];
  const listIn = (name: string): string[] | null =>
    valuesOf(name, files)
      .join(";")
      .match(/[^;\s]+/g);
  return listIn("TargetFramework") ?? listIn("TargetFrameworks") ?? ["$(TargetFramework)"];
}

function readProject(path: string, disk: Disk): Project {
  const own = elementsOf(path, disk);
  const files = [own, ...sharedFiles(path, "Directory.Build.props", disk)];
  const references = named(
    [...files, ...sharedFiles(path, "Directory.Build.targets", disk)].flat(),
    "PackageReference",
  );
  return {
    targets: targetsOf(own, files),
    packages: references.flatMap((element) => element.attribute("Include") ?? []),
  };
}

export function projectsIn(folder: string, disk: Disk): Project[] {
  const names = disk.folder(folder).names.filter((name) => /\.(?:cs|vb|fs)proj$/i.test(name));
  return names.map((name) => readProject(join(folder, name), disk));
}
