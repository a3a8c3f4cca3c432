import type { FileDetails, OutgoingFile } from "../../../infra/chat/contract.ts";
import { type Handling, logger, type Payload } from "../../../runtime/mod.ts";
import { ObjectMissing, type VideoReady } from "../../messages/downloads.ts";
import { answer, type Outcome, say, sayFailure } from "../answer.ts";
import type { Desk } from "../desk.ts";
import { isFault } from "../faults.ts";
import { formatTime } from "../format.ts";
import { answerId, type Case, caseOf } from "../ids.ts";
import { detailsOf } from "./details.ts";
import type { Result, Wanted } from "./uploads.ts";

const log = logger("gateway.deliver");

const ALBUM_SIZE = 10;
/** A handler waits this long for an upload, and then comes back for it. */
const LINGER_MS = 2000;
/** The other places stay free for quick answers. */
export const MOST_LINGERING = 64;

type Ready = Handling<Payload<typeof VideoReady>>;

/** Answers an item with its files, or with links to them. */
export async function deliver(desk: Desk, kind: FileDetails["kind"], ready: Ready): Promise<void> {
  const { request, wanted, files } = ready.message.payload;
  const at = caseOf(request, ready.message);
  const described = files.map((file) => ({ file, details: detailsOf(kind, file, wanted) }));
  await answer(desk, at, () => (wanted.link ? sendLinks : sendFiles)(desk, ready, at, described));
}

async function sendFiles(
  desk: Desk,
  ready: Ready,
  at: Case,
  files: Wanted[],
): Promise<Outcome | undefined> {
  const { session, handles, cases } = desk;
  const results = await awaitUploads(desk, ready, at, files);
  if (!results) return;
  if (results.some((result) => "missing" in result)) return await askAgain(ready);
  const held = results.filter((result) => "handle" in result);
  const outgoing = held.map(({ handle }, index): OutgoingFile => (
    { ...files[index].details, handle, sendId: answerId(at, index) }
  ));

  let part = 0;
  try {
    for (const result of results) if ("error" in result) throw result.error;
    for (; part < files.length; part += ALBUM_SIZE) {
      const album = outgoing.slice(part, part + ALBUM_SIZE);
      const send = async (): Promise<void> => {
        const sent = await session.sendFiles(at.request.address, album);
        const renewed = sent.handles ?? [];
        await Promise.all(
          renewed.map((it, index) => handles.set(files[part + index].file.digest, it)),
        );
      };
      await (part + ALBUM_SIZE < files.length ? cases.once(album[0].sendId, send) : send());
    }
  } catch (error) {
    if (isFault(error, "no-media")) {
      const text = error.advice ?? "This chat doesn't let me send that file, so ask in another.";
      const about = ready.message.payload.wanted;
      return await sayFailure(desk, at, { reason: "media-refused", text, about }, part);
    }
    if (!isFault(error, "stale")) throw error;
    const album = held.slice(part, part + ALBUM_SIZE);
    await Promise.all(
      album.map(({ handle }, index) => handles.forget(files[part + index].file.digest, handle)),
    );
    // If even a new upload is refused, that is a failed attempt and not a cause to go round again.
    if (!album.some(({ via }) => via === "file-id")) throw error;
    log.info("The chat no longer has the file, so it is uploaded again");
    return void ready.defer(0);
  }
  return { outcome: "ok", cached: ready.message.payload.cached, via: held[0].via };
}

/** Each file's result, or nothing if the message has been deferred until they are all in. */
async function awaitUploads(
  { uploads, statuses, lingering }: Desk,
  { message, clock, defer }: Ready,
  at: Case,
  files: Wanted[],
): Promise<Result[] | undefined> {
  const claim = () => uploads.claim(message.id, at.request.address, files);
  let claimed = await claim();
  const lingers = lingering.size < MOST_LINGERING;
  if (lingers && claimed.some(({ result }) => !result)) {
    const late = Promise.withResolvers<void>();
    const cancel = clock.after(LINGER_MS, late.resolve);
    lingering.add(message);
    await Promise.race([Promise.all(claimed.map(({ done }) => done)), late.promise]);
    lingering.delete(message);
    cancel();
    claimed = await claim();
  }

  const results = claimed.flatMap(({ result }) => result ?? []);
  if (results.length === files.length) {
    uploads.release(message.id);
    return results;
  }
  const total_bytes = files.reduce((sum, { file }) => sum + file.size, 0);
  const bytes = claimed.reduce((sum, upload) => sum + upload.bytes, 0);
  const percent = 100 * bytes / Math.max(1, total_bytes);
  await statuses.show(at, { stage: "uploading", total_bytes, percent });
  defer(lingers ? 100 : 1000);
}

/** A link is signed at the moment of use, and goes to the chat and nowhere else. */
async function sendLinks(
  desk: Desk,
  ready: Ready,
  at: Case,
  files: Wanted[],
): Promise<Outcome | undefined> {
  const { objects, linkExpiryMs: expiresInMs } = desk;
  if (!objects.link) {
    const text = 'I can make links only when files are kept in S3, so ask again without "link".';
    return await sayFailure(desk, at, { reason: "no-links", text });
  }
  const lines = [`This works until ${formatTime(ready.clock.now() + expiresInMs)}:`];
  for (const { file: { key, digest }, details: { name } } of files) {
    if ((await objects.head(key))?.digest !== digest) return await askAgain(ready);
    lines.push(name, await objects.link(key, { expiresInMs, fileName: name }));
  }
  await say(desk, at, lines.join("\n"));
  return { outcome: "ok", cached: ready.message.payload.cached, via: "link" };
}

async function askAgain({ message, publish }: Ready): Promise<undefined> {
  const { request, wanted } = message.payload;
  log.warn("The file has left the store, so it is requested again");
  await publish(ObjectMissing, { request, wanted });
}
