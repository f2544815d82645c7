// What the scenes share: the running example, and small helpers that make elements and controls.
"use strict";
{
  const { range } = nomamec.maths;

  // The package's `calibrated` preset.
  const BANDWIDTH = 2e6; // Hz
  const NOISE_DENSITY = 10 ** -20.4; // W/Hz, which is -174 dBm/Hz
  const OFFLOAD_SHARE = 0.9;
  const pathGain = (distance) => 10 ** -7.6 * distance ** -3.5;

  /** The users of the running example: metres, and radians of phase shift from one antenna to the next. */
  const EXAMPLE = [
    { distance: 150, phase: 0 },
    { distance: 220, phase: (70 * Math.PI) / 180 },
    { distance: 300, phase: (160 * Math.PI) / 180 },
  ];

  /** The fields of a scenario in which each user is in line of sight. */
  function scenarioOf(users, { antennas = 2, bits = 6e5, deadline = 0.3 } = {}) {
    const rows = (wave) =>
      users.map(({ distance, phase }) => range(antennas).map((n) => Math.sqrt(pathGain(distance)) * wave(n * phase)));
    return {
      channels: { real: rows(Math.cos), imag: rows(Math.sin) },
      noise_power: NOISE_DENSITY * BANDWIDTH,
      bandwidth: BANDWIDTH,
      block_duration: deadline,
      offload_duration: OFFLOAD_SHARE * deadline,
      task_bits: bits,
      cycles_per_bit: 4e3,
      capacitance: 1e-28,
    };
  }

  /** Set attributes. A function among them is a listener. */
  function set(node, attributes) {
    for (const [name, value] of Object.entries(attributes)) {
      if (typeof value === "function") node.addEventListener(name, value);
      else node.setAttribute(name, value);
    }
    return node;
  }

  function maker(namespace) {
    return (tag, attributes = {}, ...children) => {
      const node = set(document.createElementNS(namespace, tag), attributes);
      node.append(...children);
      return node;
    };
  }
  const html = maker("http://www.w3.org/1999/xhtml");
  const svg = maker("http://www.w3.org/2000/svg");
  const line = ([x1, y1], [x2, y2], attributes) => svg("line", { x1, y1, x2, y2, ...attributes });
  const label = ([x, y], text, attributes) => svg("text", { x, y, ...attributes }, text);
  const button = (text, click, attributes) => html("button", { type: "button", click, ...attributes }, text);

  /** A style that gives an element one of the colours in scenes.css, such as "user-0" or "optimum". */
  const tint = (name) => `--tint: var(--${name});`;
  const THREE_FIGURES = new Intl.NumberFormat("en-GB", { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
  const figures = (value) => (value ? THREE_FIGURES.format(value) : "0");

  /** An arrow whose head keeps its size. */
  function arrow(from, to, attributes) {
    const degrees = (Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI;
    const head = svg("path", { d: "M2 0l-9 4v-8z", transform: `translate(${to}) rotate(${degrees})` });
    return svg("g", { class: "arrow", ...attributes }, line(from, to), head);
  }

  /** A labelled slider. Its `value` can be read, and `moveTo` moves it as the reader would. */
  function slider(name, { unit = "", colour = "optimum", ...limits }, changed) {
    const input = html("input", { type: "range", "aria-label": name, ...limits });
    const readout = html("span", { "aria-hidden": true });
    const show = () => {
      readout.textContent = `${input.value} ${unit}`.trim();
      set(input, { "aria-valuetext": readout.textContent });
    };
    const moveTo = (value) => {
      input.value = value;
      show();
      changed();
    };
    set(input, { input: () => moveTo(input.value) });
    show();
    return {
      node: html("label", { class: "control", style: tint(colour) }, html("span", {}, name), readout, input),
      moveTo,
      get value() {
        return input.valueAsNumber;
      },
    };
  }

  /** A row of a bar chart. */
  function bar(name, share, text, colour) {
    const fill = html("span", { class: "bar" }, html("i", { style: `width: ${100 * share}%` }));
    return html("div", { class: "bar-row", style: tint(colour) }, html("span", {}, name), fill, html("b", {}, text));
  }

  /** Call `move(right, down)` with the pixels by which a pointer drags the node or an arrow key pushes it. */
  function movable(node, move) {
    const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
    let last;
    return set(node, {
      tabindex: 0,
      role: "application", // so that a screen reader passes the arrow keys on
      pointerdown: (event) => {
        node.setPointerCapture(event.pointerId);
        last = event;
      },
      pointermove: (event) => {
        if (!node.hasPointerCapture(event.pointerId)) return;
        move(event.clientX - last.clientX, event.clientY - last.clientY);
        last = event;
      },
      keydown: (event) => {
        if (!KEYS[event.key] || event.altKey || event.metaKey) return;
        event.preventDefault();
        event.stopPropagation(); // Sphinx turns the page on an arrow key
        move(...KEYS[event.key].map((sign) => sign * (event.shiftKey ? 1 : 6)));
      },
    });
  }

  /** A function that asks for `draw` to run before the next frame, once however often it is called. */
  function oncePerFrame(draw) {
    let request;
    return () => {
      cancelAnimationFrame(request);
      request = requestAnimationFrame(draw);
    };
  }

  /** Put what `build` returns in the place of the scene's still picture. */
  function mount(name, build) {
    for (const holder of document.querySelectorAll(`.scene-${name}`)) {
      const stage = html("div", { class: "stage", role: "group", "aria-label": "Interactive figure" }, ...build());
      holder.replaceChildren(stage);
    }
  }

  const drawing = { set, html, svg, line, label, arrow, tint, figures, bar };
  nomamec.parts = { ...drawing, button, slider, movable, oncePerFrame, mount, EXAMPLE, scenarioOf };
}
