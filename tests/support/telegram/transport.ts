// Framing: the "full" and "abridged" TCP transports, and the obfuscation that an MTProxy speaks.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createCipheriv } from "node:crypto";
import { crc32 } from "node:zlib";
import { int32, join, sha256 } from "./bytes.ts";

const ABRIDGED = 0xef;
const LARGEST_PACKET = 2 ** 21;

export interface Transport {
  /** Throws `UnexpectedEof` when the client has gone. */
  read(): Promise<Buffer>;
  write(packet: Buffer): void;
}

interface Stream {
  read(length: number): Promise<Buffer>;
  write(bytes: Buffer): void;
}

/** Tells the transport by the first bytes that the client sends. */
export async function openTransport(tcp: Deno.Conn, proxySecret: Buffer): Promise<Transport> {
  const stream = streamOf(tcp);
  const first = await stream.read(1);
  if (first[0] === ABRIDGED) return abridged(stream);
  const head = join(first, await stream.read(7));
  if (head.readInt32LE(4) === 0) return full(stream, head);
  return abridged(obfuscated(stream, join(head, await stream.read(56)), proxySecret));
}

function streamOf(tcp: Deno.Conn): Stream {
  const writer = tcp.writable.getWriter();
  return {
    async read(length) {
      assert.ok(length <= LARGEST_PACKET, `a packet of ${length} bytes`);
      const bytes = Buffer.allocUnsafe(length);
      for (let filled = 0; filled < length;) {
        const count = await tcp.read(bytes.subarray(filled));
        if (count === null) throw new Deno.errors.UnexpectedEof();
        filled += count;
      }
      return bytes;
    },
    write: (bytes) => void writer.write(bytes).catch(() => {}),
  };
}

function abridged(stream: Stream): Transport {
  return {
    async read() {
      const [short] = await stream.read(1);
      const words = short < 127 ? short : (await stream.read(3)).readUIntLE(0, 3);
      return stream.read(words * 4);
    },
    write(packet) {
      const words = packet.length / 4;
      stream.write(join(words < 127 ? Buffer.of(words) : int32(words << 8 | 127), packet));
    },
  };
}

function full(stream: Stream, firstHead: Buffer): Transport {
  let [received, sent] = [0, 0];
  return {
    async read() {
      const head = received === 0 ? firstHead : await stream.read(8);
      assert.equal(head.readInt32LE(4), received++, "the packet's number");
      const rest = await stream.read(head.readInt32LE(0) - 8);
      const packet = rest.subarray(0, -4);
      assert.equal(rest.readUInt32LE(packet.length), crc32(packet, crc32(head)), "the checksum");
      return packet;
    },
    write(packet) {
      const frame = join(int32(packet.length + 12), int32(sent++), packet);
      stream.write(join(frame, int32(crc32(frame))));
    },
  };
}

function obfuscated(stream: Stream, header: Buffer, secret: Buffer): Stream {
  const cipher = (seed: Buffer) =>
    createCipheriv("aes-256-ctr", sha256(seed.subarray(0, 32), secret), seed.subarray(32));
  const incoming = cipher(header.subarray(8, 56));
  const outgoing = cipher(Buffer.from(header.subarray(8, 56)).reverse());
  // A proxy hangs up on a client with the wrong secret.
  if (incoming.update(header).readUInt32LE(56) !== 0xefefefef) {
    throw new Deno.errors.UnexpectedEof();
  }
  return {
    read: async (length) => incoming.update(await stream.read(length)),
    write: (bytes) => stream.write(outgoing.update(bytes)),
  };
}
