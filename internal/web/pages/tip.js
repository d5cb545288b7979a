// Shows the values of the graph's cell that the pointer is on, at once and also under a finger.
{
  const tip = document.createElement("div");
  tip.id = "tip";
  tip.role = "tooltip";
  tip.hidden = true;

  const show = ({ clientX, clientY }) => {
    const cell = document.elementFromPoint(clientX, clientY)?.closest(".cells rect");
    tip.hidden = !cell;
    if (!cell) return;
    // The title serves a browser without scripts. Here it would show a second tip.
    cell.dataset.values ??= cell.textContent;
    cell.replaceChildren();
    tip.textContent = cell.dataset.values;
    document.body.append(tip);

    const gap = 14;
    const rightmost = document.documentElement.clientWidth - tip.offsetWidth - gap / 2;
    const above = clientY - tip.offsetHeight - gap;
    tip.style.left = Math.max(0, Math.min(clientX + gap, rightmost)) + "px";
    tip.style.top = (above < 0 ? clientY + gap : above) + "px";
  };

  for (const event of ["pointerover", "pointermove"]) document.addEventListener(event, show);
  document.addEventListener("scroll", () => (tip.hidden = true));
  document.documentElement.addEventListener("mouseleave", () => (tip.hidden = true));
}
