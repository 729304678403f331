// What `secure` has left, arranged for a person to read: by site, and by remedy.
import type { FileReport } from "../../batch/plan-file.js";
import type { Targets } from "../../batch/targets.js";
import { withCausesJoined } from "../../check/causes.js";
import { distinct, type Finding, wordFinding } from "../../check/finding.js";
import { type Remedy, wordRemedy } from "../../check/remedy.js";
import { isSecret } from "../../check/rules.js";
import { addTo, groupBy } from "../../collections.js";
import { attempt } from "../../errors.js";
import { realTarget } from "../../files/paths.js";
import { onFile } from "../../files/system.js";
import { deleteCommand } from "../../hints.js";
import type { Secured } from "../../operations/secure.js";
import type { Finding as WordedFinding } from "../../results.js";
import { isOtherSettings, type OtherSettings } from "../../site/other-settings.js";
import { isCopy } from "../../site/unloaded.js";
import type { SiteNames } from "./site-names.js";

/** One of the targets, or a folder that could not be read. */
export interface Audited {
  readonly path: string;
  /** Undefined if the run ended before it. */
  readonly report: FileReport<Secured> | undefined;
  readonly findings: readonly Finding[];
  readonly wasSearched: boolean;
  /** Whether it could not be changed, or not be checked. */
  readonly hasFailed: boolean;
}

export interface SiteOverview {
  readonly name: string;
  /** The names of the sections that this run has encrypted. */
  readonly encrypted: readonly string[];
  readonly hadCiphertext: boolean;
  /** None if the site was excluded, or has no configuration file. */
  readonly files: number;
  readonly failedFiles: number;
  readonly isReached: boolean;
  readonly wasPutBack: boolean;
  /** The file of each readable secret that is not in an unused copy. */
  readonly secrets: readonly string[];
  readonly copies: number;
  readonly otherErrors: number;
  readonly warnings: number;
}

/** Findings that share a hint. */
export interface FindingGroup {
  /** Its remedy says `PATH` where the findings have different files. */
  readonly first: WordedFinding;
  /** The file of each further finding. */
  readonly others: readonly string[];
}

export type SearchedKind = "configuration" | "copy" | OtherSettings;

export interface Overview {
  readonly sites: readonly SiteOverview[];
  /** Errors first. They leave out the secrets in unused copies. */
  readonly groups: readonly FindingGroup[];
  /** How many secrets are readable outside the unused copies. */
  readonly secrets: number;
  readonly copies: { readonly count: number; readonly command: readonly string[] };
  readonly searched: ReadonlyMap<SearchedKind, number>;
  /** A sentence about the services that were not searched. */
  readonly servicesLeftOut?: string | undefined;
  readonly checkCommand: string;
}

const MOST_REMEDIES = 2;

function forAnyFile(remedy: Remedy): Remedy {
  if ("advice" in remedy) return { ...remedy, advice: { ...remedy.advice, file: undefined } };
  return "file" in remedy ? { ...remedy, file: undefined } : remedy;
}

function remedyKey({ severity, remedy }: Finding): string {
  return severity + JSON.stringify(forAnyFile(remedy));
}

/** A rule that is not about secrets gets one line if it has many remedies, and `check` shows those. */
function byRemedy(findings: readonly Finding[], checkCommand: string): FindingGroup[] {
  const ruleKey = ({ severity, rule }: Finding): string => `${severity} ${rule}`;
  const byRule = groupBy(
    findings.filter((one) => !isSecret(one)),
    ruleKey,
  );
  const crowded = new Set(
    [...byRule].flatMap(([key, group]) => (new Set(group.map(remedyKey)).size > MOST_REMEDIES ? key : [])),
  );
  const keyOf = (one: Finding): string => (crowded.has(ruleKey(one)) ? ruleKey(one) : remedyKey(one));
  const sorted = ["error", "warning"].flatMap((severity) => findings.filter((one) => one.severity === severity));
  return Array.from(groupBy(sorted, keyOf).values(), ([first, ...others]) => {
    const isSame = others.every(({ remedy }) => wordRemedy(remedy) === wordRemedy(first.remedy));
    const worded = wordFinding({ ...first, remedy: isSame ? first.remedy : forAnyFile(first.remedy) });
    const shared = isSame ? worded.remedy : `for each file as PATH, ${worded.remedy}`;
    const remedy = crowded.has(ruleKey(first)) ? `to see what to do about each, run: ${checkCommand}` : shared;
    return { first: { ...worded, remedy }, others: others.map(({ file }) => file) };
  });
}

/** A published copy is in use, and so is one that a loaded file is a link to. */
function unusedCopies(findings: readonly Finding[], { files, unloaded }: Targets): Set<string> {
  const copies = findings.filter(({ remedy }) => remedy.kind === "delete-copy" && remedy.copy !== "published");
  if (copies.length === 0) return new Set();
  const realOf = (file: string): unknown => attempt(() => onFile("read", file, () => realTarget(file)));
  const inUse = new Set(files.filter((file) => !isCopy(unloaded.get(file))).map(realOf));
  return new Set(copies.map(({ file }) => file).filter((file) => !inUse.has(realOf(file))));
}

function siteOverview(name: string, files: readonly Audited[], copies: ReadonlySet<string>): SiteOverview {
  const all = withCausesJoined(distinct(files.flatMap(({ findings }) => findings)));
  const rest = all.filter(({ file }) => !copies.has(file));
  const errors = rest.filter(({ severity }) => severity === "error");
  const outputs = files.flatMap(({ report }) => report?.output ?? []);
  const encrypted = outputs.flatMap(({ sections }) => sections.filter(({ action }) => action === "encrypted"));
  return {
    name,
    encrypted: [...new Set(encrypted.map(({ section }) => section))],
    hadCiphertext: outputs.some(({ hadCiphertext }) => hadCiphertext),
    files: files.length,
    failedFiles: files.filter(({ hasFailed }) => hasFailed).length,
    isReached: files.every(({ report }) => report),
    wasPutBack: files.some(({ report }) => report?.error?.code === "SITE_FAILED" && !report.changed),
    secrets: errors.filter(isSecret).map(({ file }) => file),
    copies: new Set(all.map(({ file }) => file).filter((file) => copies.has(file))).size,
    otherErrors: errors.filter((one) => !isSecret(one)).length,
    warnings: rest.length - errors.length,
  };
}

function isWorthALine({ encrypted, failedFiles, secrets, copies, otherErrors, hadCiphertext }: SiteOverview): boolean {
  return hadCiphertext || encrypted.length + failedFiles + secrets.length + copies + otherErrors > 0;
}

export function overviewOf(
  audited: readonly Audited[],
  targets: Targets,
  names: SiteNames,
  checkCommand: string,
): Overview {
  const findings = withCausesJoined(distinct(audited.flatMap((one) => one.findings)));
  const copies = unusedCopies(findings, targets);
  const bySite = new Map<string, Audited[]>();
  for (const one of audited) for (const site of names.of(one.path)) addTo(bySite, site, one);
  const known = new Set(names.all);
  const all = Array.from(new Set([...known, ...bySite.keys()]), (name) =>
    siteOverview(name, bySite.get(name) ?? [], copies),
  );
  const sites = all.filter((site) => known.has(site.name) || all.length === 1 || isWorthALine(site));
  const searched = new Map<SearchedKind, number>();
  for (const { path } of audited.filter(({ wasSearched }) => wasSearched)) {
    const why = targets.unloaded.get(path);
    const kind = isOtherSettings(why) ? why : isCopy(why) ? "copy" : "configuration";
    searched.set(kind, (searched.get(kind) ?? 0) + 1);
  }
  const rest = findings.filter(({ file }) => !copies.has(file));
  return {
    sites,
    groups: byRemedy(rest, checkCommand),
    secrets: rest.filter(isSecret).length,
    copies: { count: copies.size, command: deleteCommand([...copies]) },
    searched,
    checkCommand,
  };
}
