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

// Fetch the search index only for a search, and rank first the pages whose own titles hold every word of it.
function tuneSearch() {
  const TITLE_BONUS = 200; // Sphinx scores a section's heading 15, and an entry of the index up to 100
  const words = (text) => text.toLowerCase().match(/\p{L}+/gu) ?? [];
  const { performSearch } = Search;
  Search.performSearch = (query) => {
    if (!document.querySelector("script[src*='searchindex.js']")) {
      const src = `${document.documentElement.dataset.content_root}searchindex.js`;
      document.head.append(Object.assign(document.createElement("script"), { src }));
    }
    const inTitle = (title) => words(query).every((word) => words(title).includes(word));
    Scorer.score = ([, title, anchor, , score]) => score + (!anchor && inTitle(title) ? TITLE_BONUS : 0);
    performSearch(query);
  };
}

// A closed fold would print as its summary alone, so proofs and solutions open for printing.
function openFoldsForPrinting() {
  const closed = [...document.querySelectorAll(".fold > details:not([open])")];
  const toggle = () => {
    for (const fold of closed) fold.toggleAttribute("open");
  };
  toggle();
  window.addEventListener("afterprint", toggle, { once: true });
}

window.addEventListener("beforeprint", openFoldsForPrinting);
document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".explorer").forEach(joinSlider);
  document.querySelectorAll(".cell_output table").forEach(alignWords);
  tuneSearch();
});
