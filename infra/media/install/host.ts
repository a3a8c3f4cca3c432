import { delimiter, isAbsolute, join, resolve } from "node:path";

export type Environment = Record<string, string>;

export const EXE = Deno.build.os === "windows" ? ".exe" : "";

/** Where a program is: `name` itself if it is a path, or else its first place on PATH. */
export async function which(name: string, env: Environment): Promise<string | undefined> {
  const path = Object.entries(env).find(([key]) => key.toUpperCase() === "PATH")?.[1] ?? "";
  const places = /[\\/]/.test(name)
    ? [resolve(name)]
    : path.split(delimiter).filter(isAbsolute).map((folder) => join(folder, name));
  for (const place of places) {
    if (EXE && await isProgram(place + EXE)) return place + EXE;
    if (await isProgram(place)) return place;
  }
}

export async function isProgram(path: string): Promise<boolean> {
  const info = await Deno.stat(path).catch(() => undefined);
  if (!info?.isFile) return false;
  return EXE ? path.toLowerCase().endsWith(EXE) : ((info.mode ?? 0) & 0o111) !== 0;
}

const FFMPEG_COMMANDS: Record<string, Record<string, string>> = {
  windows: { winget: "winget install Gyan.FFmpeg", scoop: "scoop install ffmpeg" },
  darwin: { brew: "brew install ffmpeg", port: "sudo port install ffmpeg" },
  linux: {
    "apt-get": "sudo apt-get install ffmpeg",
    dnf: "sudo dnf install ffmpeg",
    pacman: "sudo pacman -S ffmpeg",
    zypper: "sudo zypper install ffmpeg",
    apk: "sudo apk add ffmpeg",
    nix: "nix profile install nixpkgs#ffmpeg",
    brew: "brew install ffmpeg",
  },
};

/** The one command that installs ffmpeg here, going by the package manager on PATH. */
export async function ffmpegCommand(env: Environment, os: string = Deno.build.os): Promise<string> {
  const commands = FFMPEG_COMMANDS[os] ?? FFMPEG_COMMANDS.linux;
  for (const [manager, command] of Object.entries(commands)) {
    if (await which(manager, env)) return command;
  }
  return Object.values(commands)[0];
}
