/** Where lines come from and go to. Each call has written its text by the time that it returns. */
export interface Device {
  readonly lines: AsyncIterator<string, void>;
  /** Whether a person types the lines. */
  readonly typed: boolean;
  /** Shows a reply, which ends with a line break. */
  print(text: string): void;
  /** Likewise shows what is only for a person who is watching. A pipe never gets it. */
  aside(text: string): void;
  /** Replaces the progress bar. An empty text removes it. */
  bar(text: string): void;
}

export interface Stream {
  write(text: string): void;
  /** The width, if it is a terminal. */
  columns(): number | undefined;
}
