/**
 * Makes a downloaded file play everywhere, with the least work.
 *
 * @module
 */
import type { Conversion, Converter } from "../converter.ts";
import type { Tools } from "../tools.ts";
import { convert } from "./convert.ts";
import { decide } from "./decide.ts";
import { inspect } from "./inspect.ts";
import { split } from "./split.ts";

export function ffmpegConverter(tools: Pick<Tools, "ffmpeg">): Converter {
  return {
    async plan(request, { signal }): Promise<Conversion> {
      const thorough = request.clip !== undefined;
      const facts = await inspect({ tools, signal }, request.input, { thorough });
      const decision = decide(facts, request);
      const { kind, work, duration, slow } = decision;
      const run: Conversion["run"] = (options) =>
        convert({ ...options, tools }, request, facts, decision);
      return { kind, work, duration, slow, run };
    },
    split: (request, options) => split({ ...options, tools }, request),
  };
}
