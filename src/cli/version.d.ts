/** Set by the build. */
declare const CONFIGSEAL_VERSION: string;
