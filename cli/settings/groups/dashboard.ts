import { custom, group, Invalid, list, port } from "../fields.ts";

export const dashboard = group("Dashboard", {
  HTTP_PORT: port(
    "The port of the dashboard and its API, or 0 for any that is free. When this is unset, " +
      "it is 8420, or any free port if that is taken.",
    { min: 0, example: "8420" },
  ),
  HTTP_HOST: custom(
    "The address to listen on. Use 0.0.0.0 in a container.",
    (value) => value.replace(/^\[(.*)\]$/, "$1"),
    { default: "127.0.0.1" },
  ),
  HTTP_TOKEN: custom(
    "The token for the dashboard, its API and its metrics. When this is unset, one is made " +
      "and kept in the file dashboard-token under DATA_DIR.",
    (value) => {
      if (/^[ -~]+$/.test(value)) return value;
      throw new Invalid("fit for an HTTP header", "Use ASCII letters, digits and punctuation");
    },
    { secret: true },
  ),
  HTTP_ALLOWED_HOSTS: list(
    "Names by which the dashboard is reached, besides localhost and IP addresses.",
    { example: "galleon.example.org", item: hostName },
  ),
});

/** People paste a whole address, so the scheme and the port are dropped. */
function hostName(text: string): string {
  const name = URL.parse(text.includes("://") ? text : `http://${text}`)?.hostname;
  if (name && !name.includes("*")) return name.replace(/\.$/, "");
  throw new Invalid("a list of host names", "Use whole names, such as galleon.example.org");
}
