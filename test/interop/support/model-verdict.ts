// The model's answer to the question that the judge answers.
import { loadConfig } from "../../../src/edit/open.js";
import { splitPath } from "../../../src/files/paths.js";
import { fileProblems } from "../../../src/load/rules/file.js";
import { placementProblems } from "../../../src/load/rules/placement.js";
import { providersAt } from "../../../src/load/encrypted/providers-in-effect.js";
import { resolveInputs } from "../../../src/load/inputs.js";
import { loadSection, valuesIn } from "../../../src/load/section.js";
import { attempt } from "../../../src/errors.js";
import { Environment } from "../../../src/load/environment.js";

/** Takes a problem or an error. */
const faultOf = ({ reason, file, line, place = { file, line } }) => ({ reason, file: place.file, line: place.line });

function verdictsAt({ folder, subPath }, sections, environment) {
  const config = attempt(() => loadConfig(folder, environment));
  if (config instanceof Error) return Object.fromEntries(sections.map((name) => [name, { faults: [faultOf(config)] }]));
  const view = config.viewAt(splitPath(subPath).join("/"));
  const { chain } = view.level;
  const held = new Set(chain.flatMap(({ occurrences }) => occurrences.map(({ path }) => path)));
  const fatal = [...chain.flatMap(fileProblems), ...[...held].flatMap((path) => placementProblems(view, path))];
  const verdictOn = (name) => {
    const inputs = resolveInputs(view, name);
    const loaded = loadSection(view, name, { inputs });
    const problems = [
      ...fatal,
      ...inputs.flatMap(({ problems }) => problems),
      ...loaded.unread.map(({ error }) => error),
      ...loaded.problems,
    ];
    if (problems.length > 0) return { faults: problems.map(faultOf) };
    const providers = () =>
      providersAt(view).declarations.map(({ name, attributes }) => [name, attributes.keyContainerName ?? ""]);
    return { values: Object.fromEntries(name === "configProtectedData" ? providers() : valuesIn(loaded)) };
  };
  return Object.fromEntries(sections.map((name) => [name, verdictOn(name)]));
}

/**
 * For each place and section, `{ values }` or `{ faults }`. A place has the nearest `folder` with a web.config, and the
 * `subPath` that leads from there.
 */
export function modelVerdicts(places, sections, options) {
  const environment = new Environment(options);
  return places.map((place) => verdictsAt(place, sections, environment));
}
