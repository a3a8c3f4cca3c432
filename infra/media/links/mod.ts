/**
 * From what people type to what is wanted, and from that to its key. All of it is pure.
 *
 * @module
 */
export { findLinks } from "./find.ts";
export type { Height } from "./heights.ts";
export { normalise, objectKey } from "./key.ts";
export { parseRequest, USAGE } from "./request.ts";
