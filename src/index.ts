export { ConfigSealError, type ErrorCode } from "./errors.js";
export {
  generateKey,
  generateMachineKey,
  openConfig,
  openKeyStore,
  parseConfig,
  readKey,
  registerProvider,
  updateConfig,
} from "./library.js";
export type * from "./types.js";
