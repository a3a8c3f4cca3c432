import type { Buffer } from "node:buffer";
import { type Cipheriv, createCipheriv } from "node:crypto";
import library from "teleproto/crypto/CTR.js";

class CTR {
  readonly #cipher: Cipheriv;

  constructor(key: Buffer, iv: Buffer) {
    this.#cipher = createCipheriv("aes-256-ctr", key, iv);
  }

  encrypt(data: Buffer): Buffer {
    return this.#cipher.update(data);
  }
}

/** teleproto names an MTProxy's cipher in capitals, and Deno knows it only in lower case. */
export function mendProxyCipher(): void {
  Object.assign(library, { CTR });
}
