import { WAITS } from "../../src/api/verify/waiting.js";
import { encryptFiles } from "../../src/index.js";
import { SITE } from "../support/samples.js";

export function shortenWaits() {
  Object.assign(WAITS, { restart: 30, betweenRequests: 5, recovery: 300 });
}

export const sites = (...names) => Object.fromEntries(names.map((name) => [`${name}/web.config`, SITE]));
export const encrypt = (box, more = {}) => box.verified(encryptFiles, { container: "A", ...more });
