/**
 * Throws unless `key` is safe as a relative path on every system. Names that begin with a dot are
 * kept for the stores' own use.
 */
export function checkKey(key: string): void {
  if (key.length <= 512 && key.split("/").every((name) => /^\w[\w.,=@+~-]{0,199}$/.test(name))) {
    return;
  }
  throw new TypeError(
    `${JSON.stringify(key)} is not an object's key. Use plain names between slashes, as in ` +
      `video/7f3a.mp4.`,
  );
}
