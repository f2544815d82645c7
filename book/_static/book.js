"use strict";

// Join an explorer's slider to its picture. The frames were drawn when the notebook was last run.
function joinSlider(explorer) {
  const { names, places, frames } = JSON.parse(explorer.querySelector("script").textContent);
  const [slider, readout, picture] = ["input", "output", "img"].map((tag) => explorer.querySelector(tag));
  const description = picture.alt;
  const nearest = () => {
    const distances = places.map((place) => Math.abs(place - slider.value));
    return distances.indexOf(Math.min(...distances));
  };
  let index = nearest();
  let dragging = false;

  const fetchFrames = () => frames.map((src) => Object.assign(new Image(), { src }));
  for (const event of ["pointerenter", "focusin"]) explorer.addEventListener(event, fetchFrames, { once: true });
  slider.addEventListener("pointerdown", () => {
    dragging = true;
  });
  for (const event of ["pointerup", "keydown", "blur"]) {
    slider.addEventListener(event, () => {
      dragging = false;
    });
  }
  slider.addEventListener("input", () => {
    // A key or a screen reader nudges the slider by less than the gap between two values, and means the next one.
    const nudge = slider.value - places[index];
    index = !dragging && nearest() === index ? index + Math.sign(nudge) : nearest();
    slider.value = places[index];
    slider.setAttribute("aria-valuetext", names[index]);
    readout.textContent = names[index];
    picture.src = frames[index];
    picture.alt = `${description} ${slider.getAttribute("aria-label")}: ${names[index]}.`;
  });
}

// A computed table aligns every column for numbers. Columns of words read better from the left.
function alignWords(table) {
  for (const { cellIndex } of table.rows[0]?.cells ?? []) {
    const column = [...table.rows].flatMap((row) => row.cells[cellIndex] ?? []);
    const texts = column.slice(1).map((cell) => cell.textContent);
    if (!texts.every((text) => /\p{L}{2}/u.test(text))) continue;
    const classes = texts.some((text) => text.length > 30) ? ["words", "sentences"] : ["words"];
    for (const cell of column) cell.classList.add(...classes);
  }
}

// Rank first the pages whose own titles hold every word of the search.
function preferTitles() {
  const TITLE_BONUS = 200; // Sphinx scores a section's heading 15, and an entry of the index up to 100
  const words = (text) => text.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
  const wanted = words(new URLSearchParams(location.search).get("q") ?? "");
  const inTitle = (title) => wanted.every((word) => words(title).includes(word));
  Scorer.score = ([, title, anchor, , score]) => score + (!anchor && inTitle(title) ? TITLE_BONUS : 0);
}

// Paper gets the light theme, and the proofs and solutions, which a closed fold would leave out.
function prepareForPrinting() {
  const { dataset } = document.documentElement;
  const theme = dataset.theme;
  const closed = document.querySelectorAll(".fold > details:not([open])");
  dataset.theme = "light";
  for (const fold of closed) fold.open = true;
  const restore = () => {
    dataset.theme = theme;
    for (const fold of closed) fold.open = false;
  };
  window.addEventListener("afterprint", restore, { once: true });
}

window.addEventListener("beforeprint", prepareForPrinting);
document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".explorer").forEach(joinSlider);
  document.querySelectorAll(".cell_output table").forEach(alignWords);
  if (window.Scorer) preferTitles();
});
