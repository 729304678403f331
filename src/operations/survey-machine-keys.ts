import type { Searched } from "../edit/machine-key/application-root.js";
import { type KeySurvey, reasonToSkipRotation, surveyOf } from "../edit/machine-key/survey.js";
import { sameName } from "../files/paths.js";
import { baseNameOf } from "../site/file-names.js";
import type { Operation } from "./operation.js";

export const surveyKeys: Operation<Searched, KeySurvey | undefined> = {
  // Besides the usual files, these hold keys that a site runs with, or will after its next deployment.
  files: {
    isForAspNet: true,
    alsoNamed: (name) => sameName(name, "rsreportserver.config") || sameName(baseNameOf(name) ?? "", "web.config"),
  },
  writes: false,
  run: (config, { searched }) => (reasonToSkipRotation(config, searched) === undefined ? surveyOf(config) : undefined),
};
