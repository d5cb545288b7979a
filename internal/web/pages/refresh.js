// Keeps the parts of a page that are marked data-live up to date, and says when it cannot.
"use strict";
{
  const lost = document.getElementById("lost");
  const pause = document.getElementById("pause");
  const parts = () => document.querySelectorAll("[data-live]");

  document.getElementById("print")?.addEventListener("click", () => print());
  for (const select of document.querySelectorAll("form select")) {
    // The keys that walk through a list must not leave the page.
    let typing = false;
    select.addEventListener("keydown", () => (typing = true));
    select.addEventListener("pointerdown", () => (typing = false));
    select.addEventListener("change", () => typing || select.form.requestSubmit());
  }

  // Opening a form puts the cursor in its first empty field. The event does not bubble, so it is caught on its way down.
  document.addEventListener("toggle", ({ target }) => {
    if (target.open) [...target.querySelectorAll("input[required]")].find((field) => !field.value)?.focus();
  }, true);
  const hasOpenForm = (root) => root.querySelector("details[open]") !== null;

  // swap keeps the reader's place: the focus, each table's scroll, any text that is selected, and any form that is open.
  const swap = (part, fresh) => {
    const selection = getSelection();
    if (hasOpenForm(part) || part.isEqualNode(fresh) || (!selection.isCollapsed && selection.containsNode(part, true))) return;
    const stops = (root) => [...root.querySelectorAll("a, summary, [tabindex]")];
    const key = (stop) => stop.id || stop.getAttribute("href") || stop.ariaLabel;
    const focused = stops(part).find((stop) => stop === document.activeElement);
    const scrolls = [...part.querySelectorAll(".scroll")].map((box) => box.scrollLeft);
    part.replaceWith(fresh);
    fresh.querySelectorAll(".scroll").forEach((box, i) => (box.scrollLeft = scrolls[i] ?? 0));
    if (focused) stops(fresh).find((stop) => key(stop) === key(focused))?.focus({ preventScroll: true });
  };

  const refresh = async () => {
    const answer = await fetch(location.origin + location.pathname + location.search, { signal: AbortSignal.timeout(15000) })
      .catch(() => Promise.reject(new Error("it does not answer")));
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    const problem = page.getElementById("problem")?.textContent;
    if (!answer.ok && !(problem && document.getElementById("problem"))) throw new Error(problem ?? "status " + answer.status);
    const fresh = page.querySelectorAll("[data-live]");
    const isSamePage = fresh.length === parts().length && document.title === page.title;
    if (isSamePage) parts().forEach((part, i) => swap(part, fresh[i]));
    else if (!hasOpenForm(document)) location.reload();
  };

  const loop = async () => {
    const began = performance.now();
    let trouble = "";
    if (!document.hidden && pause.ariaPressed !== "true") {
      await refresh().catch((error) => {
        trouble = `Lost the daemon: ${error.message}. These figures are from ${document.querySelector("#updated time").textContent}.`;
      });
      if (lost.textContent !== trouble) lost.textContent = trouble;
      document.body.classList.toggle("lost", trouble !== "");
    }
    // A page that is dear to make is asked for less often.
    setTimeout(loop, trouble ? 2000 : Math.max(2000, 10 * (performance.now() - began)));
  };

  if (pause) {
    pause.hidden = false;
    pause.addEventListener("click", () => {
      pause.ariaPressed = String(pause.ariaPressed !== "true");
      pause.textContent = pause.ariaPressed === "true" ? "Paused" : "Pause";
    });
    setTimeout(loop, 2000);
  }
}
