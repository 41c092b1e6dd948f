const frames = [...document.querySelectorAll(".frame")].map(box => {
  const [x, width] = ["x", "width"].map(name => parseFloat(box.getAttribute(name)));
  return { box, x, width, name: box.querySelector("text").textContent };
});
// A click spreads a box over the whole width. A click on "all" undoes that.
for (const chosen of frames) chosen.box.onclick = () => {
  for (const { box, x, width } of frames) {
    const scaled = edge => Math.min(Math.max((edge - chosen.x) / chosen.width, 0), 1) * 100;
    const shown = scaled(x + width) - scaled(x);
    box.setAttribute("x", scaled(x) + "%");
    box.setAttribute("width", shown + "%");
    box.setAttribute("display", shown > 0.01 ? "inline" : "none");
  }
};
document.getElementById("search").onclick = () => {
  const part = (prompt("Mark the routines whose names hold:") ?? "").toLowerCase();
  for (const { box, name } of frames) {
    box.querySelector("rect").style.fill = part && name.toLowerCase().includes(part) ? "violet" : "";
  }
};
