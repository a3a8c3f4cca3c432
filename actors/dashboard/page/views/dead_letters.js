import { h } from "../dom.js";
import { count } from "../format.js";
import { ago, badge, button, empty, facts, heading, reference, shown } from "../parts.js";

export function deadLetters(page) {
  const all = page.load("health").data?.dead_letters;
  const list = ({ letters }) =>
    letters.length === 0
      ? empty("letter", "No dead letters", "A message that fails every attempt is kept here.")
      : [
        h("ul.items", null, letters.map((letter) => item(page, letter))),
        all > letters.length && h("footer.quiet", null, `Showing ${letters.length} of ${all}.`),
      ];
  return [
    heading("Dead letters", "Messages that were given up on. Mend the cause, then replay them."),
    h("div.card", null, shown(page.load("dead-letters", 10_000), list)),
  ];
}

function item({ act }, letter) {
  const { id, actor, type = "An unreadable message", reason, error, correlation_id } = letter;
  const path = `dead-letters/${encodeURIComponent(id)}`;
  const replay = () =>
    act({
      title: "Replay this message?",
      text: `It goes back to ${actor}. Whoever asked may get a second answer.`,
      verb: "Replay it",
      path: `${path}/replay`,
      done: `The message went back to ${actor}.`,
    });
  const drop = () =>
    act({
      title: "Drop this message?",
      text: "It is deleted for good, and nobody is told.",
      verb: "Drop it",
      method: "DELETE",
      path,
      done: "The message was dropped.",
    });
  return h(
    "li.item",
    { key: id },
    h(
      "div.about",
      null,
      h("p.title", null, badge(actor ? "bad" : "busy", reason), h("bdi", null, type)),
      error && h("p.cause", null, error),
      facts(
        actor && `for ${actor}`,
        letter.attempts > 0 && count(letter.attempts, "attempt"),
        letter.at && ago(letter.at),
        correlation_id && reference(correlation_id),
      ),
      h("details", null, h("summary", null, "Message"), h("pre", { tabindex: 0 }, bodyOf(letter))),
    ),
    h(
      "div.actions",
      null,
      button("Drop", drop, { "aria-label": `Drop ${type}` }),
      actor && button("Replay", replay, { "aria-label": `Replay ${type}`, class: "primary" }),
    ),
  );
}

function bodyOf({ body, truncated }) {
  try {
    return JSON.stringify(JSON.parse(body), null, 2);
  } catch {
    return truncated ? `${body}…` : body;
  }
}
