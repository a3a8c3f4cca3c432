/**
 * What the bot borrows from the runtime beyond `mod.ts`. The package does not export it, so it may
 * change in any release.
 *
 * @module
 */
export { backoffDelay } from "./backoff.ts";
export { abortable, deadline, systemClock } from "./clock.ts";
export { messageOf } from "./errors.ts";
export { deriveId, newId } from "./ids.ts";
export { type Batch, batchSink } from "./log/batch.ts";
export { redactText } from "./log/configure.ts";
export { formatDuration, painter, printable, type Style } from "./log/format.ts";
export { atLeast, LEVELS } from "./log/record.ts";
export { redactSpans } from "./log/spans.ts";
export { logStrays } from "./log/strays.ts";
export { lockFile, openDatabase, transaction } from "./sqlite.ts";
export { leaseOwner, listLeases } from "./store/lease.ts";
export { resumeTrace, traceparent } from "./tracing.ts";
