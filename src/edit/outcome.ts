import type { ConfigSection } from "./section.js";
import { describeProtection, type Protection } from "../providers/provider.js";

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
