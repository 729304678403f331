// The model's answer to the question that the judge answers.
import { loadConfig } from "../../../src/edit/open.js";
import { splitPath } from "../../../src/files/paths.js";
import { fileProblems } from "../../../src/load/rules/file.js";
import { placementProblems } from "../../../src/load/rules/placement.js";
import { providersAt } from "../../../src/load/encrypted/provider-table.js";
import { resolveInputs } from "../../../src/load/inputs.js";
import { loadSection, valuesIn } from "../../../src/load/section.js";
import { attempt } from "../../../src/errors.js";

/** `folder` is the lowest on the way to the path that has a web.config, and `rest` leads from there. */
export function modelVerdicts(folder, rest, sections, environment) {
  const config = attempt(() => loadConfig(folder, environment));
  if (config instanceof Error) return Object.fromEntries(sections.map((name) => [name, { error: config.message }]));
  const view = config.viewAt(splitPath(rest).join("/"));
  const { chain } = view.level;
  const held = new Set(chain.flatMap(({ occurrences }) => occurrences.map(({ path }) => path)));
  const fatal = [...chain.flatMap(fileProblems), ...[...held].flatMap((path) => placementProblems(view, path))];
  const verdictOn = (name) => {
    const inputs = resolveInputs(view, name);
    const loaded = loadSection(view, name, { inputs });
    const [problem] = [
      ...fatal,
      ...inputs.flatMap(({ problems }) => problems),
      ...loaded.unread.map(({ error }) => error),
      ...loaded.problems,
    ];
    if (problem) return { error: `${problem.reason} ${JSON.stringify(problem.place)}` };
    const providers = () =>
      providersAt(view).declarations.map(({ name, attributes }) => [name, attributes.keyContainerName ?? ""]);
    return { values: Object.fromEntries(name === "configProtectedData" ? providers() : valuesIn(loaded)) };
  };
  return Object.fromEntries(sections.map((name) => [name, verdictOn(name)]));
}
