// Boxes differ in length, so the text of a slide is made smaller until it fits.
const SMALLEST = 14; // pixels

function fit(slide) {
  const { height } = Reveal.getConfig();
  for (let size = 30; size >= SMALLEST; size--) {
    slide.style.fontSize = `${size}px`;
    if (slide.scrollHeight <= height && slide.scrollWidth <= slide.clientWidth) return;
  }
}

window.addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  // A slide can be measured only while it is shown. For printing, all are.
  const fitShown = () => (Reveal.isPrintView() ? Reveal.getSlides() : [Reveal.getCurrentSlide()]).forEach(fit);
  for (const event of ["ready", "slidechanged", "pdf-ready"]) Reveal.on(event, fitShown);
  if (Reveal.isReady()) fitShown();
  document.body.dataset.ready = "true";
});
