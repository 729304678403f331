// Every operation. A thread finds one by the name that it has here.
export { applyKey } from "./apply-machine-key.js";
export { check } from "./check.js";
export { compareKeys } from "./compare-machine-keys.js";
export { decrypt } from "./decrypt.js";
export { encrypt } from "./encrypt.js";
export { findContainerName } from "./find-container-name.js";
export { findKeyUses } from "./find-key-uses.js";
export { list } from "./list.js";
export { replace } from "./replace.js";
export { replaceKeys } from "./replace-machine-keys.js";
export { rotate } from "./rotate.js";
export { secure } from "./secure.js";
export { set } from "./set.js";
export { surveyKeys } from "./survey-machine-keys.js";
