import { h } from "../dom.js";

export function signIn({ api, state, draw }) {
  const onsubmit = async (event) => {
    event.preventDefault();
    state.fault = await api.signIn(event.target.elements.token.value).catch((error) =>
      `${error.message} (ref ${error.id.slice(0, 8)})`
    );
    draw();
  };
  return h(
    "main.door",
    { key: "door" },
    h(
      "form.card",
      { onsubmit },
      h("img", { src: "page/icon.svg", alt: "" }),
      h("h1", null, "Sign in to Galleon"),
      h(
        "p",
        { id: "token-help" },
        "The token is ",
        h("code", null, "HTTP_TOKEN"),
        ". If that is not set, it is in the file ",
        h("code", null, "dashboard-token"),
        " in Galleon's data folder.",
      ),
      h(
        "label.field",
        null,
        "Token",
        h("input", {
          name: "token",
          type: "password",
          required: true,
          autofocus: true,
          autocomplete: "current-password",
          "aria-describedby": "token-help",
          "aria-invalid": state.fault && "true",
        }),
      ),
      state.fault && h("p.refused", { key: "fault", role: "alert" }, state.fault),
      h("button.button.primary", null, "Sign in"),
    ),
  );
}
