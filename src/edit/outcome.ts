import { attempt, ConfigSealError } from "../errors.js";
import { describeProtection, type Protection } from "../providers/provider.js";
import type { ConfigSection } from "./section.js";

/** What a command did to one section. Plain data, so that it can come from a worker thread. */
export interface Outcome {
  readonly file: string | undefined;
  readonly section: string;
  /** A past participle for a change, such as "encrypted"; or else the state that it was already in. */
  readonly result: string;
  readonly changed: boolean;
  readonly details: readonly string[];
}

export function changed(section: ConfigSection, result: string, protection: Protection = {}): Outcome {
  const provider = section.provider === undefined ? [] : [`provider ${section.provider}`];
  return {
    file: section.holder().file.name,
    section: section.label,
    result,
    changed: true,
    details: [...describeProtection(protection), ...provider],
  };
}

export function unchanged(section: ConfigSection, result: string): Outcome {
  return { file: section.holder().file.name, section: section.label, result, changed: false, details: [] };
}

export interface Progress {
  readonly outcomes: Outcome[];
  /** Why the rest was left. */
  readonly error?: ConfigSealError;
}

/** Works on each section, so that one which cannot be opened does not hold up the others. Throws if none could be changed. */
export function onEach(sections: readonly ConfigSection[], work: (section: ConfigSection) => Outcome): Progress {
  const results = sections.map((section) => attempt(() => work(section)));
  const outcomes = results.filter((result): result is Outcome => !(result instanceof ConfigSealError));
  const [first, ...others] = sections.flatMap(({ label }, index) => {
    const error = results[index];
    return error instanceof ConfigSealError ? [{ label, error }] : [];
  });
  if (!first) return { outcomes };
  if (!outcomes.some((outcome) => outcome.changed)) throw first.error;
  const { code, reason, file, line, hint } = first.error;
  const rest = others.length > 0 ? `; also left as they were: ${others.map(({ label }) => label).join(", ")}` : "";
  return { outcomes, error: new ConfigSealError(code, reason + rest, { file, line, hint }) };
}
