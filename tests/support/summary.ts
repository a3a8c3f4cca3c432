/** It needs a base binary that `deno compile` downloads, which not every machine can reach. */
const ALLOWED_SKIP = "compiled binary";

/**
 * The closing lines of a test run, from Deno's JUnit report. Each step counts as a test.
 *
 * @param run.success Whether `deno test` itself exited with 0.
 */
export function summarise(junit: string, run: { success: boolean; noSkips: boolean }) {
  const cases = junit.split("<testcase ").slice(1).map((text) => ({
    name: /^name="([^"]*)"/.exec(text)![1].replaceAll("&gt;", ">").replaceAll("&apos;", "'"),
    skipped: text.includes("<skipped"),
    broken: /<(failure|error)\b/.test(text),
  }));
  const skipped = cases.filter((one) => one.skipped);
  const refused = skipped.filter(({ name }) => run.noSkips && name !== ALLOWED_SKIP);
  const broken = cases.filter((one) => one.broken);
  const passed = cases.length - skipped.length - broken.length;
  const lines = [
    ...skipped.filter((one) => !refused.includes(one)).map(({ name }) => `skipped: ${name}`),
    ...refused.map(({ name }) => `failed, since it was skipped: ${name}`),
    ...broken.map(({ name }) => `failed: ${name}`),
  ];
  let failed = refused.length + broken.length;
  // A file that does not load, or an error outside any test, is in no test case.
  if (broken.length === 0 && (!run.success || cases.length === 0)) {
    lines.push(run.success ? "failed: no test was found" : "failed: the run itself, as said above");
    failed++;
  }
  return { lines: [...lines, `${passed} passed, ${failed} failed`], ok: failed === 0 };
}
