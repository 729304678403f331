// Judges a file for each of its readers, and says which of them a finding is about.
import { basename } from "node:path";
import { groupBy } from "../collections.js";
import type { Config } from "../edit/config.js";
import { type SectionLoadResult, sectionLoadResults } from "../load/results.js";
import type { SitePath } from "../site/iis/application-host.js";
import { manifestEntryOf } from "../site/programs.js";
import { applicationsWithoutFile, nameOfReader, type Reader, readsAt } from "../site/readers.js";
import { distinct, type Finding, finding, identityOf } from "./finding.js";
import { checkFileRules, checkLoading } from "./loading.js";
import { aboutSection } from "./remedies.js";

/** What would not load for one reader. */
function checkReader(
  config: Config,
  reader: Reader,
  isStrict: boolean,
  known: readonly SectionLoadResult[],
): Finding[] {
  const {
    position,
    applications: [first],
  } = reader;
  const { environment } = config;
  const snapshot = config.workspace.snapshot();
  const level = snapshot.levelOf(position);
  // A reader can consist of child applications alone. The file is then judged as the first of them inherits it.
  const isOwn = !first || readsAt(reader, position.virtualPath, environment);
  const resultsFor = ({ path }: SitePath): SectionLoadResult[] => [
    ...sectionLoadResults(snapshot, level, isStrict, path.slice(position.virtualPath.length - 1).join("/")),
  ];
  const ownResults = (): Iterable<SectionLoadResult> => {
    if (!isOwn) return resultsFor(first);
    return position === config.position ? known : sectionLoadResults(snapshot, level, isStrict);
  };
  // A child application without a web.config has no file of its own through which it would be checked.
  const results = [...ownResults(), ...applicationsWithoutFile(reader, environment).flatMap(resultsFor)];
  return [
    ...checkFileRules(level, isStrict),
    ...results
      .filter(({ view }) => readsAt(reader, view.path, environment))
      .flatMap((result) => aboutSection(result, checkLoading(result, isStrict))),
  ];
}

/** ClickOnce installs nothing if a file differs from its manifest. */
function checkManifest({ file: program, files, environment }: Config): Finding[] {
  return files.own().flatMap(({ path, name, original }) => {
    const entry = path === undefined ? undefined : manifestEntryOf(path, program.path ?? "", environment.disk);
    if (!entry || !original || entry.matches(original.bytes)) return [];
    return [
      finding(
        "outdated-manifest",
        { file: name },
        `the file has changed since ${basename(entry.manifest)} was made, so ClickOnce will refuse it`,
      ),
    ];
  });
}

function withClause(one: Finding, clause: string): Finding {
  return { ...one, message: `${one.message}, ${clause}`, fault: `${one.fault}, ${clause}` };
}

/** `known` are the results at the configuration's own position. */
export function checkForReaders(config: Config, isStrict: boolean, known: readonly SectionLoadResult[]): Finding[] {
  const { readers } = config;
  const found = readers.flatMap((reader) =>
    distinct(checkReader(config, reader, isStrict, known)).map((one) => ({ one, reader })),
  );
  const isCertain = ({ condition }: Reader): boolean => condition === undefined;
  const ownFiles = config.files.own().map(({ name = "" }) => name);
  const findings = [...groupBy(found, ({ one }) => identityOf(one)).values()].flatMap((same): Finding[] => {
    const { one } = same.findLast((other) => isCertain(other.reader) && other.one.severity === "error") ?? same[0];
    const affected = same.map(({ reader }) => reader);
    const certain = affected.filter(isCertain);
    if (certain.length === readers.filter(isCertain).length) return [one];
    const [name] = certain.flatMap((reader) => nameOfReader(reader) ?? []).sort();
    if (name !== undefined) return [withClause(one, `where IIS serves it as ${name}`)];
    // The faults of a file that may be a parent are reported when that file is checked.
    if (!ownFiles.includes(one.file)) return [];
    return [{ ...withClause(one, affected[0]?.condition ?? ""), severity: "warning", stopsLoading: false }];
  });
  return [...findings, ...checkManifest(config)];
}
