import { splitPath, startsWithParts } from "../files/paths.js";
import type { Config } from "../edit/config.js";
import type { ConfigSection } from "../edit/section.js";

/** An occurrence of a section that applies somewhere, and how many parts its own virtual path has. */
interface Input {
  readonly section: ConfigSection;
  readonly depth: number;
}

/** Everything that .NET merges into one section at one location, in the order in which it does. */
export function inputsOf(config: Config, path: string, location: string): Input[] {
  const { virtualPath, applicationDepth, owner } = config.position;
  const target = [...virtualPath, ...splitPath(location)];
  const inputs: Input[] = [];
  for (let layer: Config | undefined = config; layer; layer = layer.position.parent) {
    const base = layer.position.virtualPath;
    for (let depth = target.length; depth >= base.length && startsWithParts(target, base); depth--) {
      const section = layer.find(path, target.slice(base.length, depth).join("/"))[0];
      if (!section?.exists || section === owner?.section) continue;
      const staysInItsApplication = section.locationElement?.attribute("inheritInChildApplications") === "false";
      if (!staysInItsApplication || depth >= applicationDepth) inputs.unshift({ section, depth });
    }
  }
  return inputs.sort((a, b) => a.depth - b.depth);
}
