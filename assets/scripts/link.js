// The Copy link button.

import { button, element, tab } from "./storage.js";

async function copied(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Over plain http there is only the old way.
    const [focused, field] = [document.activeElement, element("textarea", { value: text })];
    field.style.cssText = "position: fixed; top: 0; opacity: 0";
    document.body.append(field);
    field.select();
    const done = document.execCommand("copy");
    field.remove();
    focused?.focus();
    return done;
  }
}

function linkWarnings({ upload, stored }) {
  const warnings = [];
  if (upload || stored) {
    const parts = [upload && "uploaded grid", stored && "named scenarios or long list of edits"];
    warnings.push(
      `It depends on this server's memory for its ${parts.filter(Boolean).join(" and its ")}, ` +
        "so for others it lasts only until the server restarts. To hand in, save a study file.",
    );
  }
  if (["localhost", "127.0.0.1", "[::1]"].includes(location.hostname)) {
    warnings.push(`Its address, ${location.hostname}, does not lead here from another computer.`);
  }
  return warnings;
}

export function linkButton() {
  const answer = element("div", { className: "opf-card", role: "status" });
  const close = () => answer.replaceChildren();
  const copy = button("Copy link", async () => {
    const link = `${location.origin}${location.pathname}?${tab.data.query}`;
    const done = await copied(link);
    const lead = done ? "Link copied." : "The browser refused to copy. Copy the link from here:";
    const field = element("input", { value: link, readOnly: true, ariaLabel: "The link" });
    const warnings = linkWarnings(tab.data.tokens).map((text) => element("div", {}, text));
    answer.replaceChildren(element("b", {}, lead), ...(done ? [] : [field]), ...warnings);
    if (!done) field.select();
    document.addEventListener("pointerdown", function away({ target }) {
      if (answer.contains(target)) return;
      close();
      document.removeEventListener("pointerdown", away);
    });
  });
  const onkeydown = ({ key }) => ["Escape", "Tab"].includes(key) && close();
  return element("div", { className: "opf-link", onkeydown }, copy, answer);
}
