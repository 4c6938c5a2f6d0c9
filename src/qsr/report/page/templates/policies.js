// The searchable table of policies, and the chosen one on its map. `footprints.py` writes the records.

const ROWS_AT_ONCE = 100;

/** From groups of a share and its links, to a map from link to share. */
const readFootprint = (groups) => new Map(groups.flatMap(([share, ...used]) => used.map((i) => [links[i], share])));

function readSegment([end, start]) {
  const link = links[end - nodes.length];
  return { link, end: link ? link.target : nodes[end], start: nodes[start] };
}

function readTransit([destinations, inbound, onward, relieved]) {
  return { destinations: destinations.map((i) => nodes[i]), inbound, onward, relieved };
}

function readPolicy([demand, source, targets, size, igp, paths, transit, delays]) {
  return {
    demand, source: nodes[source], targets: targets.map((i) => nodes[i]), size, igp, delays, transit: transit && readTransit(transit),
    paths: paths.map(([share, segments, visits, footprint]) => ({
      share, segments: segments.map(readSegment), visits: visits.map(([name, i]) => ({ name, node: nodes[i] })), footprint,
    })).sort((one, other) => other.share - one.share),
  };
}

const names = (things) => things.map((thing) => thing.name).join(", ");
const endsText = (policy) => `${policy.source.name} → ${names(policy.targets)}`;
const segmentText = ({ link, end }) => (link ? `${end.name} over ${link.name}` : end.name);
const visitText = ({ name, node }) => `${name} at ${node.name}`;
const isTree = (policy) => policy.targets.length > 1;

/** The segments that steer: all but a plain one to a demand's target. */
function steering(policy, path) {
  if (isTree(policy)) return path.segments.filter((one) => one.link || path.segments.some((other) => other.start === one.end));
  return path.segments.filter((segment, i) => policy.transit || segment.link || i < path.segments.length - 1);
}

function viaCell(policy) {
  const [path, ...others] = policy.paths;
  const via = steering(policy, path).map(segmentText).join(isTree(policy) ? ", " : " › ") || "direct";
  const more = `${others.length} more ${isTree(policy) ? "tree" : "list"}${others.length > 1 ? "s" : ""}`;
  return [via, element("small", {}, [...path.visits.map(visitText), ...(others.length ? [more] : [])].join("; "))];
}

function pathText(policy, path) {
  const route = isTree(policy)
    ? path.segments.map((segment) => `${segment.start.name} › ${segmentText(segment)}`).join("; ")
    : [policy.source.name, ...path.segments.map(segmentText)].join(" › ");
  const broken = path.segments.length && !path.footprint.length ? " (broken by a link that is down; carries nothing)" : "";
  return route + (path.visits.length ? ` (${path.visits.map(visitText).join(", then ")})` : "") + broken;
}

function line(link, kind, width) {
  const points = [link.source, link.middle, link.target].map(({ x, y }) => `${x} ${y}`).join(" ");
  return element("path", { class: kind, d: `M${points}`, ...(width && { "stroke-width": width }) });
}

function arrow({ source, middle, target }) {
  const ahead = { x: middle.x + (target.x - middle.x) / 6, y: middle.y + (target.y - middle.y) / 6 };
  const degrees = (Math.atan2(target.y - source.y, target.x - source.x) * 180) / Math.PI;
  return glyph(ahead, degrees, element("path", { class: "arrow", d: "M-5-6 6 0-5 6Z" }));
}

function marker(node, { kind, sign, functions }) {
  const shape = functions.size
    ? element("rect", { class: "marker function", x: -9, y: -9, width: 18, height: 18, rx: 2 })
    : element("circle", { class: `marker ${kind}`, r: 9 });
  const name = functions.size ? `${node.name}: ${[...functions].join(", ")}` : node.name;
  const label = element("text", { class: "name", y: -13 }, name);
  return glyph(node, 0, shape, element("text", { class: "sign", y: 4 }, sign), label);
}

function overlap(one, other) {
  const across = Math.min(one.right, other.right) - Math.max(one.left, other.left);
  return Math.max(across, 0) * Math.max(Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top) - 2, 0);
}

/** Each stop's name goes to the side where it covers least. A plain name that is still covered gives way. */
function makeRoom(map, marked) {
  const box = (shape) => shape.getBoundingClientRect();
  const plain = [...map.querySelectorAll("[data-zoom]")];
  const others = plain.filter((_, i) => !marked.has(nodes[i])).map(box).filter(({ width }) => width);
  const taken = [...map.querySelectorAll(".stops .marker")].map(box);
  const covered = (own, boxes) => boxes.reduce((sum, each) => sum + overlap(own, each), 0);
  for (const name of map.querySelectorAll(".stops .name")) {
    const aside = name.getComputedTextLength() / 2 + 12;
    const moveTo = ([x, y]) => (name.setAttribute("x", x), name.setAttribute("y", y), box(name));
    const cost = (own) => covered(own, others) + 100 * (covered(own, taken) - overlap(own, box(map)));
    taken.push(moveTo(nearest([[0, -13], [0, 22], [aside, 4], [-aside, 4]], (side) => Math.round(cost(moveTo(side))), Infinity)));
  }
  plain.map((name, i) => marked.has(nodes[i]) || covered(box(name), taken) > 20)
    .forEach((givesWay, i) => (plain[i].style.visibility = givesWay ? "hidden" : ""));
}

/** The ends, waypoints and functions of these paths, by node. */
function stops(policy, paths) {
  const found = new Map();
  const add = (node, kind, sign) => found.has(node) || found.set(node, { kind, sign, functions: new Set() });
  add(policy.source, "end", policy.transit ? "H" : "S");
  policy.targets.forEach((target) => add(target, "end", "T"));
  for (const path of paths) {
    path.segments.forEach((segment, i) => add(segment.end, "waypoint", isTree(policy) ? "•" : String(i + 1)));
    path.visits.forEach((visit) => found.get(visit.node)?.functions.add(visit.name));
  }
  return found;
}

/** Draw some of a policy's paths, as parts of what they carry together. */
function drawPaths(view, policy, paths) {
  const carrying = paths.filter((path) => path.footprint.length);
  const total = carrying.reduce((sum, path) => sum + path.share, 0);
  const igp = readFootprint(policy.igp);
  const used = new Map();
  for (const path of carrying) {
    for (const [link, share] of readFootprint(path.footprint)) used.set(link, (used.get(link) ?? 0) + (share * path.share) / total);
  }
  const adjacent = new Set(carrying.flatMap((path) => path.segments.flatMap((segment) => segment.link ?? [])));
  const width = (link) => Math.max(1.2 + 3.8 * Math.min(used.get(link), 2), adjacent.has(link) ? 6 : 0);
  const marked = stops(policy, paths);
  const map = view.maps[0];
  const [inbound, onward] = ["inbound", "onward"].map((part) => readFootprint(policy.transit?.[part] ?? []));
  const destinations = policy.transit?.destinations ?? [];
  const shown = [used, igp, inbound, onward].flatMap((part) => [...part.keys()]);
  if (map.classList.contains("crowded")) view.frame([policy.source, ...shown.flatMap((link) => [link.source, link.target])]);
  map.querySelector(".stops").replaceChildren(
    ...destinations.map((node) => glyph(node, 0, element("circle", { class: "destination", r: marked.has(node) ? 12 : 4 }))),
    ...[...marked].map(([node, stop]) => marker(node, stop)),
  );
  map.querySelector(".routes").replaceChildren(
    ...[...igp.keys()].map((link) => line(link, "shadow")),
    ...[...inbound].map(([link, share]) => line(link, "inbound", 1.2 + 3.8 * share)),
    ...[...onward].map(([link, share]) => line(link, "onward", 1.2 + 3.8 * share)),
    ...[...used.keys()].map((link) => line(link, "route", width(link))),
    ...[...adjacent].map((link) => line(link, "adjacency")),
    ...[...used.keys()].map(arrow),
  );
  makeRoom(map, marked);
  document.querySelectorAll("#policy-map .transit-key").forEach((key) => (key.hidden = !policy.transit));
  document.getElementById("shadow-name").textContent = policy.transit ? "Relieved" : "IGP route";
  document.getElementById("adjacency-key").hidden = !adjacent.size;
  document.getElementById("function-key").hidden = !paths.some((path) => path.visits.length);
}

function transitNotes({ destinations, relieved }) {
  const relief = relieved.length ? [`Relieves, as a part of their capacity: ${relieved.join("; ")}.`] : [];
  return [...relief, `Takes the traffic for: ${names(destinations) || "no node"}.`].map((text) => element("p", { class: "note" }, text));
}

function showPolicy(view, policy) {
  const title = element("b", {}, endsText(policy));
  document.getElementById("policy-title").replaceChildren(title, element("span", {}, `${policy.demand}, ${policy.transit ? "takes" : "size"} ${policy.size}`));
  const buttons = policy.paths.map((path) => {
    const share = element("b", {}, `${Number((100 * path.share).toPrecision(3))}%`);
    const button = element("button", { "aria-pressed": false, title: "Draw this one alone" }, share, pathText(policy, path));
    button.addEventListener("click", () => {
      const alone = button.getAttribute("aria-pressed") === "false";
      buttons.forEach((each) => each.setAttribute("aria-pressed", alone && each === button));
      drawPaths(view, policy, alone ? [path] : policy.paths);
    });
    return button;
  });
  document.getElementById("policy-paths").replaceChildren(...buttons, ...(policy.transit ? transitNotes(policy.transit) : []));
  drawPaths(view, policy, policy.paths);
}

function setUpPolicies(policies) {
  const view = new View(document.querySelectorAll("#policy-map .map"));
  const [search, count, more] = ["policy-search", "policy-count", "more-policies"].map((id) => document.getElementById(id));
  const body = document.querySelector("#policy-table tbody");
  let chosen = policies[0];
  let found = policies;

  function row(policy) {
    const made = element("tr", { tabindex: 0, "aria-current": policy === chosen },
      element("td", {}, endsText(policy), element("small", {}, policy.demand)),
      element("td", {}, ...viaCell(policy)),
      element("td", { class: "number" }, policy.size),
      ...(document.getElementById("delay-heading") ? [element("td", { class: "number minor" }, policy.delays ?? "–")] : []));
    const choose = () => {
      chosen = policy;
      for (const each of body.rows) each.setAttribute("aria-current", each === made);
      showPolicy(view, policy);
      view.maps[0].scrollIntoView({ block: "nearest" });
    };
    made.addEventListener("click", choose);
    made.addEventListener("keydown", (event) => event.key === "Enter" && choose());
    return made;
  }

  function addRows() {
    body.append(...found.slice(body.rows.length, body.rows.length + ROWS_AT_ONCE).map(row));
    more.hidden = body.rows.length === found.length;
    count.textContent = found.length ? `Showing ${body.rows.length} of ${found.length.toLocaleString("en")}.` : "No policy in this file matches.";
  }

  search.addEventListener("input", () => {
    const matches = matcher(search.value);
    found = policies.filter((policy) => {
      policy.text ??= [policy.demand, names(policy.transit?.destinations ?? []), ...policy.paths.map((path) => pathText(policy, path))].join(" ");
      return matches(policy.text);
    });
    body.replaceChildren();
    addRows();
  });
  more.addEventListener("click", addRows);
  addRows();
  showPolicy(view, chosen);
}

const policyRecords = JSON.parse(document.getElementById("policy-data").textContent);
if (policyRecords.length) setUpPolicies(policyRecords.map(readPolicy));
