import { newId } from "../ids.ts";

export const ID_HEADER = "x-correlation-id";

// The id ends up in logs, headers and queries, so it must be harmless in all of them.
const PLAIN_ID = /^[A-Za-z0-9][A-Za-z0-9._:-]{0,127}$/;
const TRACEPARENT = /^(?!ff)[0-9a-f]{2}-(?!0{32})([0-9a-f]{32})-[0-9a-f]{16}-[0-9a-f]{2}(-|$)/;

/** The first usable id among the headers that may carry one, or else a new id. */
export function requestId(headers: Headers): string {
  const offered = [
    headers.get(ID_HEADER),
    headers.get("x-request-id"),
    headers.get("traceparent")?.match(TRACEPARENT)?.[1],
  ];
  return offered.find((id) => id && PLAIN_ID.test(id)) ?? newId();
}
