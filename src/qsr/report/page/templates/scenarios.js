// Redraws the maps for the matrix and the failure that the reader picks. `scenario_maps.py` writes the records.

/** Whole numbers from their deflated bytes: all lowest bytes first, and the sign in the lowest bit. */
async function unpack(text, count) {
  const packed = new Blob([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))]);
  const bytes = new Uint8Array(await new Response(packed.stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer());
  return Float64Array.from({ length: count }, (_, i) => {
    let value = 0;
    for (let at = bytes.length - count + i; at >= 0; at -= count) value = value * 256 + bytes[at];
    return value % 2 ? -(value + 1) / 2 : value / 2;
  });
}

function halfLine({ source, middle, target, twoWay }) {
  return `M${[source, middle, ...(twoWay ? [] : [target])].map(({ x, y }) => `${x} ${y}`).join(" ")}`;
}

const halfway = (one, other) => ({ x: (one.x + other.x) / 2, y: (one.y + other.y) / 2 });

function setUpScenarios({ step, edges, widthEdges, matrices, states, opening = 0 }) {
  const figures = [...document.querySelectorAll("#maps figure")];
  const [matrixChoice, failureChoice, remark] = ["matrix-choice", "failure-choice", "scenario-remark"].map((id) => document.getElementById(id));
  const width = figures.length * links.length; // one matrix: the IGP's links, then the plan's
  const alwaysDown = links.map((link) => link.before === "down");
  const text = (steps) => `${Number((100 * steps * step).toPrecision(12))}%`;
  const intact = unpack(states[0].loads, matrices.length * width).then((values) => {
    for (let i = width; i < values.length; i++) values[i] += values[i - width];
    return values;
  });

  async function utilization(state, row) {
    const ofRow = (values) => values.slice(row * width, (row + 1) * width);
    const values = ofRow(await intact);
    if (state === states[0]) return values;
    const change = ofRow(await unpack(state.loads, state.rows * width));
    return values.map((value, i) => value + change[i]);
  }

  function draw(figure, values, state, isDown) {
    const classOf = (i, among = edges) => among.filter((edge) => values[i] > edge).length;
    const up = [...links.keys()].filter((i) => !isDown(i));
    const byStyle = {};
    up.forEach((i) => (byStyle[`class${classOf(i)} width${classOf(i, widthEdges)}`] ??= []).push(i));
    const path = (kind, some) => element("path", { class: `link ${kind}`, d: some.map((i) => halfLine(links[i])).join("") });
    const arrowOf = (i) => {
      const { source, middle, target } = links[i];
      const degrees = (Math.atan2(target.y - source.y, target.x - source.x) * 180) / Math.PI;
      return glyph(middle, degrees, element("path", { class: `arrow class${classOf(i)}`, d: "M-4-4.5 5 0-4 4.5Z" }));
    };
    figure.querySelector(".lines").replaceChildren(
      ...Object.keys(byStyle).sort().map((style) => path(style, byStyle[style])),
      path("down", [...links.keys()].filter(isDown)),
      ...up.filter((i) => !links[i].twoWay && links[i].source !== links[i].target).map(arrowOf),
    );

    const peak = values.reduce((most, value) => Math.max(most, value), 0);
    const busiest = up.filter((i) => peak > 0 && values[i] === peak).map((i) => links[i]);
    const above = up.filter((i) => values[i] > state.limit).length;
    figure.querySelector(".marks").replaceChildren(
      ...state.down.map((i) => glyph(links[i].middle, 0, ...["halo", "cross"].map((kind) => element("path", { class: kind, d: "M-6-6 6 6M-6 6 6-6" })))),
      ...busiest.slice(0, 1).map((link) => glyph(halfway(link.source, link.middle), 0, element("circle", { class: "peak", r: 13 }))),
    );
    figure.querySelector("figcaption span").replaceChildren(...(busiest.length ? [
      "Busiest at ", element("b", {}, text(peak)), `: ${busiest[0].source.name} → ${busiest[0].target.name} (ringed)`,
      busiest.length > 1 ? ` and ${busiest.length - 1} more` : "",
      `; ${above || "no"} link${above > 1 ? "s" : ""} above ${state.target}`,
    ] : ["No traffic"]));
  }

  let latest = 0;
  async function show() {
    const turn = ++latest;
    const state = states[failureChoice.selectedIndex];
    matrixChoice.disabled = state.rows < matrices.length;
    if (matrixChoice.disabled) matrixChoice.selectedIndex = 0;
    const values = await utilization(state, matrixChoice.selectedIndex);
    if (turn !== latest) return;
    const down = new Set(state.down);
    const isDown = (i) => alwaysDown[i] || down.has(i);
    figures.forEach((figure, side) => {
      const own = values.subarray(side * links.length, (side + 1) * links.length);
      links.forEach((link, i) => (link[side ? "after" : "before"] = isDown(i) ? "down" : text(own[i])));
      draw(figure, own, state, isDown);
    });
    remark.textContent = matrixChoice.disabled ? "For this failure, the file holds only each link’s peak." : "";
    document.getElementById("maps").dataset.shown = `${matrixChoice.selectedIndex} ${failureChoice.selectedIndex}`;
  }

  matrixChoice.append(...matrices.map(({ label }) => element("option", {}, label)));
  failureChoice.append(...states.map(({ label }) => element("option", {}, label)));
  failureChoice.selectedIndex = opening;
  [matrixChoice, failureChoice].forEach((choice) => choice.addEventListener("change", show));
  for (const button of document.querySelectorAll("button.to-map")) {
    const row = matrices.findIndex(({ position }) => String(position) === button.dataset.matrix);
    const state = states.findIndex(({ name }) => name === (button.dataset.failure ?? null));
    button.hidden = state < 0;
    button.addEventListener("click", () => {
      [matrixChoice.selectedIndex, failureChoice.selectedIndex] = [Math.max(row, 0), state];
      show();
      document.getElementById("maps").scrollIntoView();
    });
  }
  show();
}

const scenarioRecords = JSON.parse(document.getElementById("scenario-data").textContent);
if (scenarioRecords) setUpScenarios(scenarioRecords);
