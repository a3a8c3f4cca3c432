import { h, render } from "./dom.js";
import { icon } from "./icons.js";
import { button, iconButton, reference } from "./parts.js";

const MOST = 3;
const GOOD_NEWS_MS = 6000;

/** Returns a function that shows a notice. Bad news stays until it is dismissed. */
export function notices(element) {
  let list = [];
  const show = (next) => {
    list = next;
    render(element, list.map(draw));
  };
  const dismiss = (notice) => show(list.filter((other) => other !== notice));
  const draw = (notice) =>
    h(
      "div.notice",
      { key: notice.text, class: notice.tone },
      icon(notice.tone),
      h("p", null, notice.text, notice.id && [" (ref ", reference(notice.id), ")"]),
      iconButton("close", "Dismiss", () => dismiss(notice)),
    );
  return (tone, text, id) => {
    const notice = { tone, text, id };
    show([...list.filter((other) => other.text !== text), notice].slice(-MOST));
    if (tone === "good") setTimeout(() => dismiss(notice), GOOD_NEWS_MS);
  };
}

/** Asks before something that cannot be undone. Resolves with whether to go on. */
export function confirmed(dialog, { title, text, verb }) {
  const { promise, resolve } = Promise.withResolvers();
  const answer = (yes) => () => {
    resolve(yes);
    dialog.close();
  };
  render(dialog, [
    h("h2", { id: "question-title" }, title),
    h("p", null, text),
    h(
      "div.actions",
      null,
      button("Go back", answer(false), { autofocus: true }),
      button(verb, answer(true), { class: "primary" }),
    ),
  ]);
  // The event comes late, so it may be that of the question before.
  dialog.onclose = () => dialog.open || resolve(false);
  dialog.showModal();
  return promise;
}
