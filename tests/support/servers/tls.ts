import { join } from "node:path";
import { findProgram, runProgram } from "../programs.ts";

export const hasOpenssl = findProgram("openssl") !== undefined;

/** A new authority, and its certificate for localhost. `env` makes the product trust it. */
export async function certificates(folder: string) {
  const [caFile, caKey, cert, key] = ["ca.pem", "ca.key", "cert.pem", "cert.key"]
    .map((name) => join(folder, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2".split(" ");
  await runProgram("openssl", [...request, "-subj", "/CN=Test", "-keyout", caKey, "-out", caFile]);
  await runProgram("openssl", [
    ...request,
    ...["-subj", "/CN=localhost", "-keyout", key, "-out", cert, "-CA", caFile, "-CAkey", caKey],
    ...["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"],
    ...["-addext", "basicConstraints=CA:FALSE"],
  ]);
  const env = { DENO_CERT: caFile, NODE_EXTRA_CA_CERTS: caFile };
  return { caFile, ca: await Deno.readTextFile(caFile), cert, key, env };
}
