import { z } from "zod";
import { redactText } from "../../../runtime/internal.ts";
import { deadLetters, HttpError, logger } from "../../../runtime/mod.ts";
import { checked, queryOf } from "../input.ts";
import type { Call } from "./call.ts";
import { reach } from "./upstream.ts";

const log = logger("dashboard");

/** A message may be a mebibyte, and the page asks for a list of them again and again. */
const BODY_SHOWN = 8000;

const Listing = z.strictObject({ limit: z.coerce.number().int().min(1).max(1000).default(100) });

export async function listLetters({ broker, url }: Call): Promise<Response> {
  const listing = checked(Listing, queryOf(url));
  const letters = await reach("broker", deadLetters(broker).list(listing));
  return Response.json({
    letters: letters.map((letter) => {
      const body = redactText(letter.body);
      return {
        ...letter,
        body: body.slice(0, BODY_SHOWN).toWellFormed(),
        truncated: body.length > BODY_SHOWN,
      };
    }),
  });
}

export async function replayLetter({ broker, id }: Call): Promise<Response> {
  const letters = deadLetters(broker);
  const letter = await reach("broker", letters.get(id));
  if (letter?.reason === "unrouted") throw new HttpError(409, `${letter.error}`);
  if (!letter || !await reach("broker", letters.replay(id))) throw gone();
  log.info("Replayed the dead letter {letter}", { letter: id });
  return new Response(null, { status: 204 });
}

export async function dropLetter({ broker, id }: Call): Promise<Response> {
  if (!await reach("broker", deadLetters(broker).drop(id))) throw gone();
  log.info("Dropped the dead letter {letter}", { letter: id });
  return new Response(null, { status: 204 });
}

function gone(): HttpError {
  return new HttpError(404, "There is no such dead letter. It may have been replayed or dropped.");
}
