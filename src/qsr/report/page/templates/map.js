// Zooming, panning and tooltips. The maps themselves are in the page, so they show without any script.
// Names come from users' files: here and in the other scripts they only ever become text nodes.

const network = JSON.parse(document.getElementById("network-data").textContent);
const nodes = network.nodes.map(([name, x, y]) => ({ name, x, y }));
const links = network.links.map(([name, source, target, x, y, twoWay, capacity, before, after]) => ({
  name, source: nodes[source], target: nodes[target], middle: { x, y }, twoWay, capacity, before, after,
}));
const tooltip = document.getElementById("tooltip");
const MOST_ZOOM = 40;

function element(tag, attributes = {}, ...children) {
  const drawn = ["g", "path", "circle", "rect", "text"].includes(tag);
  const made = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function glyph({ x, y }, degrees, ...shapes) {
  return element("g", { transform: `translate(${x} ${y})rotate(${degrees})` }, element("g", { class: "glyph" }, ...shapes));
}

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** Maps that zoom and pan together. */
class View {
  constructor(maps) {
    this.maps = [...maps];
    const { width, height } = this.maps[0].querySelector("svg").viewBox.baseVal;
    Object.assign(this, { width, height, x: width / 2, y: height / 2, zoom: 1, unit: 1 });
    this.maps.forEach((map) => this.attach(map, map.querySelector("svg")));
    this.show(this.x, this.y, this.zoom);
    new ResizeObserver(() => this.show(this.x, this.y, this.zoom)).observe(this.maps[0]);
  }

  show(x, y, zoom) {
    this.zoom = clamp(zoom, 1, MOST_ZOOM);
    const [width, height] = [this.width / this.zoom, this.height / this.zoom];
    this.x = clamp(x, width / 2, this.width - width / 2);
    this.y = clamp(y, height / 2, this.height - height / 2);
    this.unit = width / (this.maps[0].clientWidth || this.width);
    for (const map of this.maps) {
      map.querySelector("svg").setAttribute("viewBox", [this.x - width / 2, this.y - height / 2, width, height].join(" "));
      map.style.setProperty("--unit", this.unit);
      map.classList.toggle("zoomed", this.zoom > 1);
      for (const name of map.querySelectorAll("[data-zoom]")) {
        name.classList.toggle("hidden", name.dataset.zoom * Math.min(this.unit, 1) > 1);
      }
    }
  }

  /** Show these points, with room for their names. */
  frame(points) {
    const [xs, ys] = [points.map((point) => point.x), points.map((point) => point.y)];
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const zoom = Math.min(Math.sqrt(nodes.length) / 4, (0.62 * this.width) / (right - left), (0.75 * this.height) / (bottom - top));
    this.show((left + right) / 2, (top + bottom) / 2, zoom);
  }

  attach(map, svg) {
    const pointed = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const zoomAbout = ({ x, y }, factor) => {
      const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
      this.show(x + ((this.x - x) * this.zoom) / zoom, y + ((this.y - y) * this.zoom) / zoom, zoom);
    };
    const button = (sign, label, factor) => {
      const made = element("button", { "aria-label": label, title: label }, sign);
      made.addEventListener("click", () => zoomAbout(this, factor));
      return made;
    };
    map.append(element("div", { class: "zoom" }, button("+", "Zoom in", 1.6), button("−", "Zoom out", 1 / 1.6)));

    let held = null;
    svg.addEventListener("dblclick", (event) => zoomAbout(pointed(event), 2));
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return; // a plain wheel scrolls the page
      event.preventDefault();
      zoomAbout(pointed(event), Math.exp(-clamp(event.deltaY, -40, 40) / 100));
    }, { passive: false });
    svg.addEventListener("pointerdown", (event) => {
      held = pointed(event);
      svg.setPointerCapture(event.pointerId);
      explain(held, this.unit, event);
    });
    svg.addEventListener("lostpointercapture", () => (held = null));
    svg.addEventListener("pointermove", (event) => {
      const at = pointed(event);
      if (held) this.show(this.x + held.x - at.x, this.y + held.y - at.y, this.zoom);
      else explain(at, this.unit, event);
    });
    svg.addEventListener("pointerleave", (event) => (tooltip.hidden ||= event.pointerType === "mouse"));
  }
}

function distanceToLine(point, start, end) {
  const [dx, dy] = [end.x - start.x, end.y - start.y];
  const along = clamp(((point.x - start.x) * dx + (point.y - start.y) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(start.x + along * dx - point.x, start.y + along * dy - point.y);
}

function nearest(things, distance, reach) {
  let best = null;
  for (const thing of things) {
    const away = distance(thing);
    if (away < reach) [best, reach] = [thing, away];
  }
  return best;
}

/** Name the node or link under the pointer. */
function explain(point, unit, event) {
  const node = nearest(nodes, ({ x, y }) => Math.hypot(x - point.x, y - point.y), 5 * unit);
  const link = nearest(links, ({ source, middle, target, twoWay }) => Math.min(
    distanceToLine(point, source, middle), twoWay ? Infinity : distanceToLine(point, middle, target),
  ), 8 * unit);
  tooltip.hidden = !node && !link;
  if (tooltip.hidden) return;
  tooltip.textContent = node ? node.name : [
    `${link.source.name} → ${link.target.name}`,
    `${link.name}, capacity ${link.capacity}`,
    `IGP alone: ${link.before}`,
    ...(document.getElementById("policies") ? [`With the plan: ${link.after}`] : []),
  ].join("\n");
  tooltip.style.left = "0";
  tooltip.style.left = `${clamp(event.clientX + 14, 0, document.body.parentNode.clientWidth - tooltip.offsetWidth - 4)}px`;
  tooltip.style.top = `${Math.min(event.clientY + 14, innerHeight - tooltip.offsetHeight - 4)}px`;
}

addEventListener("scroll", () => (tooltip.hidden = true));
new View(document.querySelectorAll("#maps .map"));
