// These resolve only from this folder.
export { zipSync } from "fflate";
export { inject } from "postject";
export { NtExecutable, NtExecutableResource, Resource } from "resedit";
export { create as createTar } from "tar";
