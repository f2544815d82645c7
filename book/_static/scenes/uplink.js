// The landing page: drag phones around a base station, and see the optimal plan follow.
"use strict";
{
  const { range, sum, inner, whiten, readScenario } = nomamec.maths;
  const { set, html, svg, line, label, tint, figures, bar, button, slider, movable } = nomamec.parts;
  const { oncePerFrame, mount, EXAMPLE, scenarioOf } = nomamec.parts;

  const [NEAREST, FARTHEST, EDGE] = [70, 400, 440]; // metres: the phones' range, and half the width of the map
  const PLACES = ["1st", "2nd", "3rd", "4th", "5th", "6th"];
  // Metres to the right of and below the base station, for phones that are added.
  const SPARE_SPOTS = [
    [-120, -90],
    [60, 200],
    [190, -230],
    [-250, 130],
    [290, 110],
    [-230, -240],
  ];

  // The antennas stand in a row from left to right, half a wavelength apart.
  const asUser = ({ x, y }) => ({ distance: Math.hypot(x, y), phase: (Math.PI * x) / Math.hypot(x, y) });

  /** The running example. A phase shift common to all users changes nothing, and spreads them over the map. */
  const firstPhones = () =>
    EXAMPLE.map(({ distance, phase }, number) => {
      const cosine = phase / Math.PI - 0.22;
      return { number, x: distance * cosine, y: distance * Math.sqrt(1 - cosine ** 2) * (number === 1 ? 1 : -1) };
    });

  const withPrefix = (value, unit) =>
    value && value < 1 ? `${figures(1e3 * value)} m${unit}` : `${figures(value)} ${unit}`;
  const percent = (share) => `${Math.round(100 * share)}%`;

  function rings() {
    return [100, 200, 300, 400].flatMap((r) => [
      svg("circle", { r, class: "ring" }),
      r % 200 ? "" : label([44 - r, 0], `${r} m`, { class: "quiet" }),
    ]);
  }

  function baseStation(antennas) {
    const xs = range(antennas).map((n) => 22 * (n - (antennas - 1) / 2));
    const aerials = xs.map((x) => `M${x} 6v-16l-7 -12h14l-7 12`).join("");
    return svg("path", { class: "station", d: `${aerials}M${xs[0]} 6H${xs.at(-1)}M0 6l-9 28M0 6l9 28` });
  }

  /** The gain of user k's MMSE filter in each direction, against the users who are decoded after it. */
  function beam(fields, slot, k, phone) {
    const { channels } = readScenario(fields);
    const angles = range(180).map((i) => (i * Math.PI) / 90);
    const antennas = range(fields.channels.real[0].length);
    const steering = (phase) => antennas.flatMap((n) => [Math.cos(n * phase), Math.sin(n * phase)]);
    let vectors = [...channels, ...angles.map((angle) => steering(Math.PI * Math.cos(angle)))];
    for (const later of slot.decoding_order.slice(slot.decoding_order.indexOf(k) + 1)) {
      vectors = whiten(vectors, vectors[later], slot.powers[later]);
    }
    const gains = vectors.slice(channels.length).map((vector) => {
      const { re, im } = inner(vectors[k], vector);
      return re * re + im * im;
    });
    const scale = Math.hypot(phone.x, phone.y) / Math.max(...gains);
    const points = angles.map((angle, i) => [Math.cos(angle), Math.sin(angle)].map((c) => c * scale * gains[i]));
    return svg("polygon", { class: "beam", points, style: tint(`user-${phone.number}`) });
  }

  /** A line from a phone to the base station, as thick as the share of the task that it carries. */
  function link({ number, x, y }, share) {
    const [from, to] = [1, 48 / Math.hypot(x, y)].map((part) => [part * x, part * y]);
    return line(from, to, { class: "link", style: `${tint(`user-${number}`)} stroke-width: ${10 * share}` });
  }

  function energyChart(plan, { tdma, local }) {
    const row = (name, energy, colour) => bar(name, energy / local, withPrefix(energy, "J"), colour);
    return [
      html("div", { class: "heading" }, "Energy of all phones"),
      row("NOMA", plan.energy, "optimum"),
      row("TDMA", tdma, "tdma"),
      row("Local only", local, "computing"),
    ];
  }

  /** A phone's share sent, power and places in the decoding order. */
  function describe(plan, k, bits) {
    const places = plan.schedule.map((slot) => slot.decoding_order.indexOf(k)).filter((place) => place >= 0);
    const [first, last] = [Math.min(...places), Math.max(...places)];
    const decoded = first === last ? PLACES[first] : `${PLACES[first]}–${PLACES[last]}`;
    const share = plan.offloaded_bits[k] / bits;
    return { share, power: withPrefix(plan.powers[k], "W"), decoded: places.length ? decoded : "silent" };
  }

  /** The slots from left to right, each as wide as it is long. */
  function timeline(plan, phones) {
    const total = sum(plan.schedule.map((slot) => slot.duration));
    const slots = plan.schedule.map(({ duration, decoding_order }) => {
      const order = decoding_order.map((k) => phones[k].number).join("→");
      return html(
        "span",
        { style: `flex: ${duration / total}`, title: `${order}, ${percent(duration / total)}` },
        order,
      );
    });
    const title = slots.length > 1 ? `${slots.length} decoding orders share the time` : "Decoding order";
    const strip = html("div", { class: "slots" }, ...(slots.length ? slots : [html("span", {}, "nobody offloads")]));
    return [html("div", { class: "heading" }, title), strip];
  }

  function gapLine({ energy, lower_bound }) {
    const digits = Math.floor(-Math.log10(Math.max(1 - lower_bound / energy, 1e-12)));
    return ["Solved in this page, with a relative gap under 10", html("sup", {}, `−${digits}`), "."];
  }

  mount("uplink", () => {
    let phones = [];
    let chosen; // the phone whose beam is drawn
    let announcement;
    const redraw = oncePerFrame(draw);
    const antennas = slider("Antennas", { min: 1, max: 4, value: 2 }, redraw);
    const task = slider("Task", { min: 100, max: 1000, step: 10, value: 600, unit: "kbit" }, redraw);
    const deadline = slider("Deadline", { min: 100, max: 600, step: 10, value: 300, unit: "ms" }, redraw);
    const signals = svg("g");
    const viewBox = [-EDGE, -EDGE, 2 * EDGE, 2 * EDGE];
    const invitation = label([0, 424], "Drag a phone", { class: "quiet invitation" });
    const ground = svg("svg", { viewBox, "aria-hidden": true }, ...rings(), invitation, signals);
    const map = html("div", { class: "map" }, ground);
    const [energies, slots, gap] = ["energies", "timeline", "note"].map((name) => html("div", { class: name }));
    const status = html("div", { class: "visually-hidden", role: "status" });
    const rows = html("tbody");
    const adder = button("+ Add a phone", addSpare, { class: "add" });

    function addSpare() {
      const number = range(nomamec.MAX_USERS).find((free) => phones.every((phone) => phone.number !== free));
      const [x, y] = SPARE_SPOTS[number];
      add({ number, x, y });
      chosen.handle.focus({ preventScroll: true });
    }

    function add(phone) {
      const style = tint(`user-${phone.number}`);
      let wanted = phone; // where the pointer is, which may be out of range
      const choose = () => {
        [chosen, wanted] = [phone, phone];
        redraw();
      };
      const keydown = (event) => ["Delete", "Backspace"].includes(event.key) && remove(phone);
      const icon = html("span", {}, phone.number);
      phone.handle = html("div", { class: "phone", style, focus: choose, pointerdown: choose, keydown }, icon);
      set(phone.handle, { keyup: choose, "aria-roledescription": "phone that the arrow keys move" });
      movable(phone.handle, (right, down) => {
        const metres = (2 * EDGE) / map.clientWidth;
        wanted = { x: wanted.x + right * metres, y: wanted.y + down * metres };
        const distance = Math.min(FARTHEST, Math.max(NEAREST, Math.hypot(wanted.x, wanted.y)));
        const angle = Math.atan2(wanted.y, wanted.x);
        Object.assign(phone, { x: distance * Math.cos(angle), y: distance * Math.sin(angle) });
        redraw();
      });
      phone.cells = range(3).map(() => html("td"));
      phone.remover = button("×", () => remove(phone), { "aria-label": `Remove phone ${phone.number}` });
      const name = html("th", { scope: "row" }, html("span", { class: "badge-of-user" }, phone.number));
      phone.row = html("tr", { style }, name, ...phone.cells, html("td", {}, phone.remover));
      phones = [...phones, phone].sort((a, b) => a.number - b.number);
      map.append(phone.handle);
      rows.replaceChildren(...phones.map(({ row }) => row));
      choose();
    }

    function remove(phone) {
      if (phones.length === 1) return;
      phones = phones.filter((other) => other !== phone);
      phone.handle.remove();
      phone.row.remove();
      chosen = phones.at(-1);
      chosen.handle.focus({ preventScroll: true });
      redraw();
    }

    function drawPhone(phone, { share, power, decoded }) {
      const { handle, cells, number, x, y } = phone;
      Object.assign(handle.style, { left: percentAcross(x), top: percentAcross(y) });
      set(handle, { "aria-label": `Phone ${number}, ${Math.round(Math.hypot(x, y))} m away` });
      const split = html("span", { class: "split" }, html("i", { style: `width: ${100 * share}%` }));
      cells[0].replaceChildren(split, percent(share));
      cells[1].textContent = power;
      cells[2].textContent = decoded;
      phone.remover.disabled = phones.length === 1;
    }
    const percentAcross = (metres) => `${50 + (50 * metres) / EDGE}%`;

    function draw() {
      const settings = { antennas: antennas.value, bits: 1e3 * task.value, deadline: deadline.value / 1e3 };
      const fields = scenarioOf(phones.map(asUser), settings);
      const [plan, baselines] = [nomamec.solve(fields), nomamec.baselines(fields)];
      const facts = phones.map((_, k) => describe(plan, k, settings.bits));
      const k = phones.indexOf(chosen);
      const longest = plan.schedule.toSorted((a, b) => b.duration - a.duration)[0];
      const links = phones.map((phone, j) => link(phone, facts[j].share));
      signals.replaceChildren(plan.powers[k] ? beam(fields, longest, k, chosen) : "", ...links);
      signals.append(baseStation(antennas.value));
      for (const [j, phone] of phones.entries()) drawPhone(phone, facts[j]);
      energies.replaceChildren(...energyChart(plan, baselines));
      slots.replaceChildren(...timeline(plan, phones));
      gap.replaceChildren(...gapLine(plan));
      adder.disabled = phones.length === nomamec.MAX_USERS;

      // A screen reader hears the result once the reader pauses.
      clearTimeout(announcement);
      announcement = setTimeout(() => {
        const [noma, tdma, local] = [plan.energy, baselines.tdma, baselines.local].map((e) => withPrefix(e, "J"));
        status.textContent =
          `${chosen.handle.ariaLabel}, sends ${percent(facts[k].share)} of its task at ${facts[k].power}. ` +
          `NOMA needs ${noma}, TDMA ${tdma} and local computing ${local}.`;
      }, 400);
    }

    for (const phone of firstPhones()) add(phone);
    const headings = ["Phone", "Task sent", "Power", "Decoded"].map((text) => html("th", { scope: "col" }, text));
    const table = html("table", { "aria-label": "The plan" }, html("thead", {}, html("tr", {}, ...headings)), rows);
    const controls = html("div", { class: "controls" }, antennas.node, task.node, deadline.node, adder);
    return [map, energies, controls, html("div", { class: "plan" }, table, slots), gap, status];
  });
}
