import type { Converter } from "../../infra/media/converter.ts";
import { ffmpegConverter } from "../../infra/media/ffmpeg/mod.ts";
import type { App } from "./app.ts";
import { tools } from "./tools.ts";

/** Use as `app.shared(converter)`. */
export function converter(app: App): Converter {
  return ffmpegConverter(app.shared(tools));
}
